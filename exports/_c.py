"""A header for C and C++. Any number of them combine, since each rule has its own guard."""

from collections.abc import Sequence

from ._code import array_name, comments, degree_of, fingerprint, function_name, is_wide, real
from ._sheet import Sheet

_NARROW_CHECK = """\
#include <float.h>
#if LDBL_MANT_DIG <= DBL_MANT_DIG && !defined(TRUNKQUAD_ALLOW_DOUBLE)
#error "long double is a plain double here and loses digits; TRUNKQUAD_ALLOW_DOUBLE allows that"
#endif
"""

# CUDA compiles a file once for each side, and each side gets its own copy of the arrays.
_QUALIFIERS = """\
#ifndef TRUNKQUAD_TABLE
#if defined(__CUDA_ARCH__)
#define TRUNKQUAD_TABLE static __device__ constexpr
#elif defined(__cplusplus) && (__cplusplus >= 201103L || defined(_MSVC_LANG))
#define TRUNKQUAD_TABLE static constexpr
#else
#define TRUNKQUAD_TABLE static const
#endif
#ifdef __CUDACC__
#define TRUNKQUAD_FUNCTION static inline __host__ __device__
#else
#define TRUNKQUAD_FUNCTION static inline
#endif
#endif
"""

# In C++ an enum's constant draws warnings in arithmetic, and in C a variable is no array's size.
_RULE = """\
{comments}
#ifndef {guard}
#define {guard} 0x{fingerprint}
#ifdef __cplusplus
static const int {name}_count = {count};
#else
#define {name}_count {count}
#endif
TRUNKQUAD_TABLE {kind} {name}_points[{count}][{ndim}] = {{
{points}
}};
TRUNKQUAD_TABLE {kind} {name}_weights[{count}] = {{
{weights}
}};
#elif {guard} != 0x{fingerprint}
#error "{name} is already defined otherwise; here it has {count} points and {digits} digits"
#endif
"""

# The function's name is a macro for the latest header's function, which falls back on the one
# before it. Ranges of two types have no common function, which is an error only if it is called.
_PICKER = """\
#ifndef {type_guard}
#define {type_guard}
#include <stddef.h>
typedef struct {{
    int count;
    const {kind} (*points)[{ndim}];
    const {kind} *weights;
}} {type};
#endif

// {function}(p) is the rule of degree p. Its count is 0 outside the included ranges.
#if defined({guard}) && {guard} != {width}
#undef {function}
#define {function} {function}_mixes_double_and_long_double
#undef {guard}
#define {guard} 0
#elif !defined({own_guard})
#define {own_guard}
TRUNKQUAD_FUNCTION {type} {own}(int p) {{
{cases}
#ifdef {function}
    return {function}(p);
#else
    {type} none = {{0, NULL, NULL}};
    return none;
#endif
}}
#undef {function}
#define {function} {own}
#define {guard} {width}
#endif
"""
_CASE = """\
    if (p == {p}) {{
        {type} rule = {{{name}_count, {name}_points, {name}_weights}};
        return rule;
    }}"""


def c(sheets: Sequence[Sheet]) -> str:
    blocks = [_NARROW_CHECK] if is_wide(sheets[0]) else []
    blocks += [_QUALIFIERS, *map(_rule, sheets)]
    if function := function_name(sheets[0]):
        blocks.append(_picker(function, sheets))
    return "\n".join(blocks)


def _kind(sheet: Sheet) -> str:
    return "long double" if is_wide(sheet) else "double"


def _rule(sheet: Sheet) -> str:
    name, suffix = f"trunkquad_{array_name(sheet)}", "L" if is_wide(sheet) else ""
    rows = [[real(x) + suffix for x in row] for row in sheet.rows]
    return _RULE.format(
        comments="\n".join(comments(sheet, "//")),
        guard=f"{name.upper()}_NUMBERS",
        fingerprint=fingerprint(str(rows)),
        name=name,
        kind=_kind(sheet),
        count=len(rows),
        ndim=sheet.width,
        digits=sheet.digits,
        points="\n".join(f"    {{{', '.join(row[:-1])}}}," for row in rows),
        weights="\n".join(f"    {row[-1]}," for row in rows),
    )


def _picker(function: str, sheets: Sequence[Sheet]) -> str:
    sheet, by_degree = sheets[0], {degree_of(each): each for each in sheets}
    own = f"{function}_of_{fingerprint(str(sorted(by_degree)))}"
    columns = "" if sheet.width == sheet.space.ndim else f"_{sheet.width}"
    struct = f"trunkquad_{sheet.space.cell}{columns}_{'long_' if is_wide(sheet) else ''}rule"
    names = {p: f"trunkquad_{array_name(each)}" for p, each in by_degree.items()}
    return _PICKER.format(
        function=function,
        guard=f"{function.upper()}_WIDTH",
        width=2 if is_wide(sheet) else 1,
        own=own,
        own_guard=own.upper(),
        type=struct,
        type_guard=struct.upper(),
        kind=_kind(sheet),
        ndim=sheet.width,
        cases="\n".join(_CASE.format(p=p, type=struct, name=name) for p, name in names.items()),
    )
