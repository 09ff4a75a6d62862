"""On seeded small programs, the reader agrees with what they print, or it declines."""

import contextlib
import io
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

from trunkquad.tables._code.evaluation import evaluate
from trunkquad.tables._code.languages import LANGUAGES

PROGRAMS = 120

# In a template E is an expression, N one of whole numbers, and I a subscript from 0 or 1 to 2 or 3.
C = {
    "atoms": ["5", "9", "2", "0.25", "3.", "0.774596669241483", "1.5f", "0.1f", "n", "g", "h", "A"],
    "forms": [
        *("E + E", "E - E", "E * E", "E / P", "(E)", "- E", "sqrt(P)", "(int) P", "(float) E"),
        *("(double) N / 7", "TWICE(E)", "HALF(E)", "pow(P, 2)", "N / 4", "(N % 4)", "b[1][0]"),
    ],
    "starts": [
        *("double a[4] = {E, E, E, E};", "double a[4] = {E, E};", "float a[] = {E, E, E, E};"),
        *("int a[4] = {E, E, E};", "double a[4] = {0}; a[I] = E;", "real a[4] = {E, E, E, E};"),
    ],
    "writes": [
        *("a[I] = E;", "a[I] *= E;", "a[I] = -a[I];", "n = E;", "g /= 4;", "n++;", "a[I]++;"),
        *("for (int i = 0; i < 3; i++) a[i] /= 2;", "{ double g = E; a[I] = g; }", "b[1][0] = E;"),
        *("if (flag) a[I] = E;", "if (flag) g = E;", "change(a);", "{ void *p = a; change(p); }"),
        *("memset(a, 0, sizeof a[0]);", "a[I] = g = n = E;", "*a = E;", "*(a + 1) = E;"),
        *("\n#ifdef A\na[I] = E;\n#else\na[I] = E;\n#endif\n", "a[I] = flag ? E : E;"),
        *("\n#if defined(B) || 2 > 3\na[I] = E;\n#elif 1\na[I] = E;\n#endif\n", "bump(&g);"),
        *("switch (flag) { case 1: a[I] = E; case 2: a[I] = E; break; default: break; }",),
    ],
    "head": """#include <math.h>
#include <stdio.h>
#include <string.h>
#define A 0.5 - 0.25
#define TWICE(x) 2 * x
#define HALF(x) ((x) / 2)
typedef float real;
int flag = 1;
static void change(void *p) { memset(p, 0, 4); }
static void bump(double *p) { *p += 1; }
""",
    "unit": """void f{k}(void) {{
int n = 9; double g = 2 / 3; float h = 0.3; double b[2][2] = {{1.5, 2.5, 3.5}};
{body}
for (int i = 0; i < 4; i++) printf("%.17g ", (double) a[i]);
printf("\\n");
}}
""",
    "call": "f{k}();",
    "main": "int main(void) {{ {calls} }}",
}
CPP = C | {
    "forms": [*C["forms"], "static_cast<int>(P)", "double(N) / 7", "std::sqrt(P)"],
    "starts": [
        *("std::vector<double> a(4, E);", "std::array<double, 4> a{{1. * (E), 1. * (E)}};"),
        *("std::vector<double> a; for (int i = 0; i < 4; i++) a.push_back(E);",),
        *("std::vector<float> a; " + "a.push_back(E); " * 4, "double a[4]{1. * (E)};"),
    ],
    "writes": [
        *(
            each
            for each in C["writes"]
            if not any(x in each for x in ("change", "mem", "*a", "*("))
        ),
        *("std::swap(a[0], a[1]);", "for (auto &v : a) v *= 2;", "{ auto &r = a[I]; r = E; }"),
        *("std::fill(&a[0], &a[2], E);", "{ auto &r = a; r[I] = E; }", "std::swap(g, b[1][0]);"),
        *("std::reverse(std::begin(a), std::end(a));", "{ double &r = g; r = E; }"),
    ],
    "head": "".join(f"#include <{x}>\n" for x in ("array", "vector", "algorithm", "cmath"))
    + C["head"],
}
FORTRAN = {
    "atoms": ["5", "9", "2", "0.25", "3.", "0.7745966692d0", "0.1", "0.1_dp", "n", "g", "h", "k"],
    "forms": [
        *("E + E", "E - E", "E * E", "E / P", "(E)", "(-E)", "sqrt(1. * P)", "int(P)", "real(E)"),
        *(
            "dble(N) / 7",
            "real(N, dp) / 7",
            "P**2",
            "(-P**2)",
            "2**2**0",
            "N / 4",
            "b(2,1)",
            "c(0)",
        ),
    ],
    "starts": [
        *("a = [real(8) :: E, E, E, E]", "a = E", "a = reshape(b, [4])", "a = (/ c, 2 * c /)"),
        *(
            "a(1:2) = b(1,:)\na(3:) = b(:,1)",
            "a = reshape(transpose(b), [4])",
            "a = [1, 2, 3, 4] / n",
        ),
    ],
    "writes": [
        *("a(I) = E", "a = a / P", "a(I) = -a(I)", "n = E", "k = E", "h = E", "a(2:3) = E"),
        *("do i = 1, 3\na(i) = a(i) / 2\nend do", "if (flag) a(I) = E", "call change(a)"),
        *("if (flag) then\ng = E\nend if", "a(1:2) = a(2:3)", "a(4:1:-1) = a", "call bump(g)"),
        *("where (a > 1) a = E", "b(2,:) = c", "associate (r => a)\nr(I) = E\nend associate"),
    ],
    "head": """subroutine change(x)
real(8) x(4)
x(2) = 7
end
subroutine bump(x)
real(8) x
x = x + 1
end
""",
    "unit": """subroutine f{k}
integer, parameter :: dp = kind(1d0)
real(dp) :: a(4), g, c(0:1)
double precision b
dimension b(2,2)
logical flag
data b /1.5d0, 2*2.5d0, 3.5d0/
data (c(i), i = 0, 1) /0.125d0, 6d0/
flag = .true.
n = 9
k = 7.5
g = 2 / 3
h = 0.3d0
{body}
print '(4es28.18e3)', a
end
""",
    "call": "call f{k}\n",
    "main": "{calls}end\n",
}
PYTHON = {
    "atoms": ["5", "9", "2", "0.25", "3.", "0.774596669241483", "1_0", "n", "g"],
    "forms": [
        *("E + E", "E - E", "E * E", "E / P", "(E)", "-E", "np.sqrt(P)", "int(P)", "float(N)"),
        *("P**2", "-P**2", "2**-1", "N // 4", "b[1][0]", "b.T[1, 0]", "max(E, E)", "abs(E)"),
    ],
    "starts": [
        *("a = [E, E, E, E]", "a = 2 * [E, E]", "a = [E] + [E] * 3", "a = np.array([E, E, E, E])"),
        *(
            "a = np.array([1, 2, 3, 4])",
            "a = np.zeros(4)",
            "a = b.T.reshape(4)",
            "a = np.full(4, E)",
        ),
        *("a = np.array([E, 1, 2, 3], dtype=np.float32) * 2", "a = np.flip(b).reshape(4)"),
    ],
    "writes": [
        *(
            "a[I] = E",
            "a[I] *= E",
            "a[-1] = E",
            "n = E",
            "g /= 4",
            "a = np.array(a) / 9",
            "a = a[::-1]",
        ),
        *("for i in range(3): a[i] /= 2", "if flag: a[I] = E", "c = a; c[I] = E", "change(a)"),
        *(
            "a[0], a[1] = a[1], a[0]",
            "a = np.cumsum(a)",
            "a[1:3] = [E, E]",
            "a.sort()",
            "n, g = g, n",
        ),
        *(
            "c = [a, a]; c[1][I] = E",
            "a = np.array(a, float); np.multiply(a, 2, out=a)",
            "b[1] = E",
        ),
        *("a = np.array(a, float); c = a; c *= 2", "a = np.add(a, a)", "g = halved(g)"),
    ],
    "head": "import numpy as np\nflag = True\n"
    "def change(x): x[1] = 7\ndef halved(x): return x / 2\n",
    "unit": "n, g, b = 9, 2 / 3, np.array([[1.5, 2.5], [3.5, 4.5]])\n{body}\nprint(*a)\n",
}


def filled(template, rng, language, depth=0):
    first = int(language is FORTRAN)

    def one(letter):
        if letter == "I":
            return str(first + rng.randrange(3))
        if letter in "NP":
            return rng.choice(["5", "9", "13"] + ["0.6", "2.5"] * (letter == "P"))
        is_leaf = rng.random() < 0.3 + 0.3 * depth
        return filled(
            rng.choice(language["atoms" if is_leaf else "forms"]), rng, language, depth + 1
        )

    return re.sub(r"\b[EINP]\b", lambda match: one(match[0]), template)


def units(language, seed):
    rng = random.Random(seed)
    for k in range(PROGRAMS):
        lines = [
            rng.choice(language["starts"]),
            *rng.choices(language["writes"], k=rng.randrange(4)),
        ]
        yield language["unit"].format(k=k, body=filled("\n".join(lines), rng, language))


def fixed_form(text):
    """With a sequence number past column 72, which must be ignored."""
    pieces = (
        f"     {' &'[start > 0]}{line[start : start + 66]:66}+1234567"
        for line in text.splitlines()
        for start in range(0, len(line), 66)
    )
    return "\n".join(pieces) + "\n"


def agreeing(texts, suffix, outputs):
    """How many programs the reader followed. It fails on any that it followed wrongly."""
    count = 0
    for text, output in zip(texts, outputs, strict=True):
        printed = np.array(output.split(), dtype=float)
        found = evaluate(text, LANGUAGES[suffix]).arrays
        arrays = [a.value for a in found if a.name == "a" and a.value.style != "closed"]
        known = [{k: x for k, x in a.entries.items() if hasattr(x, "number")} for a in arrays]

        def agrees(index, x, printed=printed):
            # Both what is written, and what we say that the program has.
            close = 1e-5 if x.has_lost_digits else 1e-9
            pair = float(x.number), x.compiled
            return len(index) == 1 and np.allclose(pair, printed[index], rtol=close, atol=close)

        if known:
            # One of the values is that of the path that ran.
            assert any(all(agrees(*e) for e in each.items()) for each in known), (text, output)
            count += any(len(each) == 4 for each in known)
    return count


@pytest.mark.parametrize(
    ("compiler", "suffix", "language"),
    [
        ("gcc", ".c", C),
        ("g++", ".cpp", CPP),
        ("gfortran", ".f90", FORTRAN),
        ("gfortran", ".f", FORTRAN),
    ],
    ids=["c", "c++", "free form", "fixed form"],
)
def test_against_a_compiler(tmp_path, compiler, suffix, language, seed=0):
    if not shutil.which(compiler):
        pytest.skip(f"it needs {compiler}")
    spelled = fixed_form if suffix == ".f" else str
    own = list(units(language, seed))
    main = language["main"].format(
        calls="".join(language["call"].format(k=k) for k in range(PROGRAMS))
    )
    (tmp_path / f"a{suffix}").write_text(spelled(language["head"] + "".join(own) + main))
    free = ["-ffree-line-length-none"] * (suffix == ".f90")
    subprocess.run(
        [compiler, "-w", *free, f"a{suffix}", "-lm", "-o", "a"], cwd=tmp_path, check=True
    )
    outputs = subprocess.check_output([tmp_path / "a"], text=True).splitlines()
    texts = [spelled(language["head"] + unit) for unit in own]
    assert agreeing(texts, suffix, outputs) > PROGRAMS / 4


def test_against_python(seed=0):
    texts, outputs = [PYTHON["head"] + unit for unit in units(PYTHON, seed)], []
    for text in texts:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(text, {})
        outputs.append(output.getvalue())
    assert agreeing(texts, ".py", outputs) > PROGRAMS / 4
