"""What the languages differ in, and where a source has long literals."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

MAX_CODE_BYTES = 2 * 2**20
# A literal with this many significant digits must be accounted for.
_LONG = 5

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_C_REMARKS = rf"//(?:.*\\\n)*.*|/\*(?s:.*?)(?:\*/|\Z)|{_STRING}|(?<!\w)'(?:[^'\\\n]|\\.+?)'"
_DECIMAL = re.compile(
    r"(?<![\w.])([0-9]*\.[0-9](?:[0-9]|['_](?=[0-9]{3}))*+)(?:[edqf]([+-]?[0-9]{1,3}))?", re.I
)


@dataclass(frozen=True)
class Language:
    """One language. `remarks` matches comments and strings. If it `shares`, names may alias."""

    grammar: str
    remarks: str
    first_index: int = 0
    divides_whole: bool = False
    shares: bool = True
    has_macros: bool = False
    is_fixed_form: bool = False

    @property
    def by_columns(self) -> bool:
        return self.first_index == 1

    @property
    def is_declared(self) -> bool:
        """Whether a variable has a type, and a function's assignment may reach one outside."""
        return self.divides_whole


C = Language("cpp", _C_REMARKS, divides_whole=True, has_macros=True)
RUST = Language("rust", _C_REMARKS, divides_whole=True)
FORTRAN = Language("fortran", r"""!.*|"[^"\n]*"|'[^'\n]*'""", 1, True, False, True)
FIXED_FORTRAN = replace(FORTRAN, is_fixed_form=True)
PYTHON = Language("python", rf"""#.*|'''(?s:.*?)'''|\"\"\"(?s:.*?)\"\"\"|{_STRING}|'[^'\n]*'""")
JULIA = Language("julia", rf'#=(?s:.*?)=#|#.*|"""(?s:.*?)"""|{_STRING}', 1)
MATLAB = Language("matlab", rf"%\{{\n(?s:.*?)%\}}|%.*|{_STRING}", 1, shares=False)

LANGUAGES = {
    **dict.fromkeys((".c", ".h", ".cc", ".cpp", ".cxx", ".hh", ".hpp", ".hxx", ".cu", ".inl"), C),
    **dict.fromkeys((".f90", ".f95", ".f03", ".f08"), FORTRAN),
    **dict.fromkeys((".f", ".for", ".f77"), FIXED_FORTRAN),
    **{".py": PYTHON, ".jl": JULIA, ".rs": RUST, ".m": MATLAB},
}

# What gives a pasted block's language away. The first that matches decides.
_TELLS = [
    (r"(?im)^ {5}[&$+*1-9].*\n(?s:.*)^ {6,40}data\b|^ {6,40}data\b.*/.*\n {5}[^ 0]", FIXED_FORTRAN),
    (r"(?im)^ *data +[\w(].*/|\(/|[0-9.]d[+-]?[0-9]|[0-9.]_[dw]p\b| :: |& *$", FORTRAN),
    (r"\blet |vec!|\bf64\b", RUST),
    (r"\b(double|float|const|constexpr)\b.*[={]\s*\{|std::|\) *; *\n|\} *;|//.*\n.*;", C),
    (r"(?m)^ *%|\.\.\. *$", MATLAB),
    (r"(?m)^ *const |; *$|\[[^,\]]*[0-9] +-?[0-9.]", JULIA),
]


class Literal(NamedTuple):
    """A long number in the text or, if `entry` counts it, an array's fraction or root."""

    line: int
    value: Decimal
    entry: int = 0


def language_of(text: str, suffix: str) -> Language:
    tells = (language for tell, language in _TELLS if re.search(tell, text[:20_000]))
    return LANGUAGES.get(suffix) or next(tells, PYTHON)


def without_remarks(text: str, language: Language) -> str:
    """The text with blanks for comments, and strings emptied unless they hold only numbers."""

    def blank(match: re.Match[str]) -> str:
        quote, lines = match[0][0] * (match[0][0] in "\"'"), "\n" * match[0].count("\n")
        if quote and re.fullmatch(r"[\s\"',;0-9.eE+-]*", match[0]):
            return match[0]
        return f"{quote}{quote}{lines}" if quote else f" {lines}"

    return re.sub(language.remarks, blank, text)


def long_literals(code: str, first_line: int = 1) -> list[Literal]:
    """The long literals, found by a pattern so that none is lost where parsing fails."""
    found = []
    for line, text in enumerate(code.split("\n"), start=first_line):
        for digits, exponent in _DECIMAL.findall(text):
            plain = re.sub("['_]", "", digits)
            if len(plain.replace(".", "").strip("0")) >= _LONG:
                found.append(Literal(line, Decimal(f"{plain}e{exponent or 0}")))
    return found


def listed_literals(text: str, first_line: int = 1) -> tuple[tuple[int, str], ...]:
    """The line and the digits of each long literal in a text that cannot be read."""
    return tuple((x.line, str(x.value)) for x in long_literals(text[:MAX_CODE_BYTES], first_line))
