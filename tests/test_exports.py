import io
import json
import platform
import re
import shutil
import subprocess
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from helpers import monomial_error

import trunkquad

RULE = trunkquad.rule("hex", 3)
HOSTILE = 'x */ ??/\n#error "a"\\\n=# stop,=1+1 $(exit()) &'


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def compiled_output(command, **files):
    for name, text in files.items():
        Path(name.replace("_", ".")).write_text(text)
    subprocess.run([*command.split(), "-Wall", "-Werror", "-pedantic", "-o", "run"], check=True)
    return subprocess.check_output(["./run"], text=True).split()


def test_by_default_the_numbers_are_the_float64_ones(cli):
    expected = np.column_stack([RULE.points, RULE.weights])
    code, out, _ = cli("export hex 3 --format txt")
    assert code == 0
    assert (np.loadtxt(io.StringIO(out)) == expected).all()
    assert json.loads(trunkquad.export("hex", 3, format="json"))["points"] == RULE.points.tolist()
    assert (
        np.load(io.BytesIO(trunkquad.export(RULE, format="npz")))["weights"] == RULE.weights
    ).all()


@pytest.mark.parametrize("kind", ["txt", "csv", "json", "npz"])
@pytest.mark.parametrize(
    "options", ["", "--digits 8 --domain biunit", "--digits 45 --domain biunit"]
)
@pytest.mark.parametrize(("degrees", "count"), [("2,3", 1), ("1..4", 4)])
def test_verify_reads_each_table_back(cli, kind, options, degrees, count):
    assert cli(f"export quad {degrees} --format {kind} {options} --out r.{kind}")[0] == 0
    reports = trunkquad.verify_all(f"r.{kind}")
    assert [report.valid for report in reports] == [True] * count
    assert reports[-1].space == f"quad trunk mass, degree {degrees.split('..')[-1]}"
    assert reports[-1].digits == (int(options.split()[1]) if options else 16)


@pytest.mark.parametrize(
    "request_", [("hex", (3, 2, 2)), ("quad", 7), ("quad", 2), ("quad", (1, 9))]
)
def test_more_digits_are_computed_not_padded(request_):
    rule = trunkquad.rule(*request_)
    rows = [r.split() for r in trunkquad.export(*request_, digits=100).splitlines() if r[0] != "#"]
    points, weights = [row[:-1] for row in rows], [row[-1] for row in rows]
    assert max(abs(monomial_error(points, weights, a)) for a in rule.space.exponents) < 1e-98
    for new, old in zip(np.ravel(points), np.ravel(rule.decimal_points), strict=True):
        assert abs(Fraction(new) - Fraction(old)) < 1e-36


@pytest.mark.parametrize("kind", ["txt", "csv", "json", "c", "fortran", "julia"])
def test_each_carries_its_space_convention_and_citation(kind):
    text = trunkquad.export("quad", 3, form="stiffness", format=kind, domain="biunit")
    for words in ("stiffness", "[-1,1]^2, weights sum to 4", "Teijeiro"):
        assert words in text


@pytest.mark.parametrize(
    "compiler",
    [
        pytest.param("gcc -std=c99", marks=needs("gcc")),
        pytest.param("g++ -x c++ -std=c++11", marks=needs("g++")),
    ],
)
@pytest.mark.parametrize("digits", [None, 25])
def test_c(cli, compiler, digits):
    program = r"""
        #include <float.h>
        #include <stdio.h>
        #include "a.h"
        #include "a.h"
        #include "b.h"
        int main(void) {
            long double sum = 0;
            for (int i = 0; i < trunkquad_hex_mass_3_count; i++) {
                long double x = trunkquad_hex_mass_3_points[i][2];
                sum += trunkquad_hex_mass_3_weights[i] * x * x * x * x * x * x;
            }
            printf("%Le %Le %d", 7 * sum - 1, LDBL_EPSILON, trunkquad_hex_mass_3_biunit_count);
            return 0;
        }"""
    signed = replace(RULE, provenance=replace(RULE.provenance, authors=(HOSTILE,)))
    error, epsilon, count = compiled_output(
        f"{compiler} main.c",
        a_h=trunkquad.export("hex", range(1, 5), format="c", digits=digits),
        b_h=trunkquad.export(signed, format="c", domain="biunit", digits=1),
        main_c=program,
    )
    assert abs(float(error)) < (20 * float(epsilon) if digits else 1e-15)
    assert int(count) == len(RULE)


@needs("g++")
def test_the_arrays_are_constant_expressions_in_cpp(cli):
    program = """
        #include "a.h"
        constexpr double sum(int n) {
            return n ? trunkquad_hex_mass_1_weights[n - 1] + sum(n - 1) : 0;
        }
        static_assert(sum(trunkquad_hex_mass_1_count) == 1, "");
        static_assert(trunkquad_hex_mass_2_points[0][2] > 0, "");
        int main() {}"""
    header = trunkquad.export("hex", "1..2", format="c")
    assert compiled_output("g++ -std=c++11 main.cpp", a_h=header, main_cpp=program) == []


@needs("nvcc")
def test_the_arrays_are_in_cuda_device_code(cli):
    Path("a.h").write_text(trunkquad.export("hex", "1..2", format="c"))
    Path("main.cu").write_text("""
        #include "a.h"
        __global__ void kernel(double *out, int p) {
            int q = threadIdx.x;
            out[q] = trunkquad_hex_mass_2_points[q][0] * trunkquad_hex_mass(p).weights[q];
        }
        int main() { return trunkquad_hex_mass(1).weights[7] != 0.125; }""")
    nvcc = ["nvcc", "-Werror", "all-warnings", "main.cu"]
    subprocess.run([*nvcc, "-o", "run"], check=True)
    subprocess.run(["./run"], check=True)
    subprocess.run([*nvcc, "-ptx"], check=True)
    assert re.search(r"\.global .*hex_mass_2_points.* = \{", Path("main.ptx").read_text())


@needs("gfortran")
@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-14), (36, 1e-31), (100, 1e-31)])
def test_fortran(cli, digits, tolerance):
    program = """program main
        use trunkquad_quad_mass_19_to_20
        use trunkquad_hex_mass_3
        print *, 41 * sum(quad_mass_20_weights * quad_mass_20_points(2, :)**40) - 1
        print *, hex_mass_3_count
        end program"""
    signed = replace(RULE, provenance=replace(RULE.provenance, authors=(HOSTILE * 9,)))
    error, count = compiled_output(
        "gfortran -std=f2008 a.f90 b.f90 main.f90",
        a_f90=trunkquad.export("quad", "19..20", format="fortran", digits=digits),
        b_f90=trunkquad.export(signed, format="fortran"),
        main_f90=program,
    )
    assert abs(float(error)) < tolerance
    assert int(count) == len(RULE)


def test_julia_literals():
    code = trunkquad.export(RULE, format="julia").replace("const ", "")
    names = {}
    exec(code, names)  # without `const`, this much Julia is also Python
    assert names["hex_mass_3_points"] == list(map(tuple, RULE.points))
    wide = re.findall(
        r'BigFloat\("(.*?)"; precision=256\)', trunkquad.export(RULE, format="julia", digits=40)
    )
    assert list(map(Decimal, wide[-len(RULE) :])) == list(map(Decimal, RULE.decimal_weights))


@pytest.mark.parametrize("kind", ["txt", "csv", "julia"])
def test_a_name_stays_inside_its_comment(kind):
    signed = replace(RULE, provenance=replace(RULE.provenance, authors=(HOSTILE,)))
    plain, hostile = (trunkquad.export(rule, format=kind) for rule in (RULE, signed))
    assert re.sub(r"# .*\n", "", hostile) == re.sub(r"# .*\n", "", plain)
    assert ",=" not in hostile


@pytest.mark.parametrize(
    "words", ["3 --format pdf", "3 --digits 0", "3 --digits 9999", "5..2", "1..999999", "3 --out ."]
)
def test_unusable_calls(cli, words):
    assert cli(f"export quad {words}")[:2] == (2, "")


COMPILERS = ["gcc -std=c99", "g++ -std=c++20"]


def header(degree, **options):
    return trunkquad.export("hex", degree, format="c", **options)


def compiler_errors(command, main, **headers):
    for name, text in headers.items():
        Path(f"{name}.h").write_text(text)
    Path("main.c").write_text("".join(f'#include "{name}.h"\n' for name in headers) + main)
    done = subprocess.run([*command.split(), "-c", "main.c"], capture_output=True, text=True)
    return done.stderr if done.returncode else None


@needs("g++")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_overlapping_headers_and_a_degree_at_run_time(cli, compiler):
    program = """#include <stdio.h>
        #include "a.h"
        #include "b.h"
        #include "c.h"
        #include "a.h"
        #include "d.h"
        int main(void) {
            double room[trunkquad_hex_mass_4_count] = {0};
            for (int p = -1; p < 9; p++) {
                trunkquad_hex_rule rule = trunkquad_hex_mass(p);
                double sum = room[0];
                for (int q = 0; q < rule.count; q++) sum += rule.weights[q] * rule.points[q][2];
                printf("%d %.15f ", rule.count, sum);
            }
            return trunkquad_hex_mass_3_count > trunkquad_hex_mass_4_count
                || 1.0 / trunkquad_hex_mass_3_count > sizeof room
                || trunkquad_line_integral_total(5).count != 3;
        }"""
    words = compiled_output(
        f"{compiler} -Wextra main.c",
        a_h=header("1..4"),
        b_h=header(4),
        c_h=header(range(3, 8, 2)),
        d_h=trunkquad.export("line", total_degree="0..5", format="c", digits=19),
        main_c=program,
    )
    counts = [len(trunkquad.rule("hex", p)) if p in (1, 2, 3, 4, 5, 7) else 0 for p in range(-1, 9)]
    assert list(map(int, words[::2])) == counts
    assert list(map(float, words[1::2])) == pytest.approx([0.5 if n else 0 for n in counts])


@needs("g++")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_real_conflict_is_a_compile_error_that_names_it(cli, compiler):
    errors = compiler_errors(compiler, "", a=header(4, digits=6), b=header(4, digits=30))
    assert "trunkquad_hex_mass_4 is already defined otherwise" in errors
    mixed = {"a": header("1..2"), "b": header("3..4", digits=30)}
    assert compiler_errors(compiler, "", **mixed) is None
    call = "int f(void) { return trunkquad_hex_mass(1).count; }"
    assert "mixes_double_and_long_double" in compiler_errors(compiler, call, **mixed)


@needs("gcc")
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the flag is for x86")
def test_a_long_double_that_is_a_double_loses_nothing_in_silence(cli):
    narrow, wide = "gcc -mlong-double-64", header(2, digits=18)
    assert "long double is a plain double" in compiler_errors(narrow, "", a=wide)
    assert compiler_errors(f"{narrow} -DTRUNKQUAD_ALLOW_DOUBLE", "", a=wide) is None
    assert compiler_errors(narrow, "", a=header(2)) is None


@needs("gfortran")
def test_fortran_picks_at_run_time(cli):
    program = """program main
        use trunkquad_wedge_mass_2_to_4
        use trunkquad_wedge_mass_3
        type(trunkquad_wedge_mass_rule) :: rule
        integer :: p
        do p = 1, 5
            rule = trunkquad_wedge_mass(p)
            print *, rule%count, sum(rule%weights * rule%points(3, :))
        end do
        end program"""
    words = compiled_output(
        "gfortran -std=f2008 -Wno-maybe-uninitialized a.f90 b.f90 main.f90",
        a_f90=trunkquad.export("wedge", "2..4", format="fortran"),
        b_f90=trunkquad.export("wedge", 3, format="fortran"),
        main_f90=program,
    )
    assert list(map(int, words[::2])) == [
        0,
        *(len(trunkquad.rule("wedge", p)) for p in (2, 3, 4)),
        0,
    ]
    assert list(map(float, words[1::2])) == pytest.approx([0, 0.25, 0.25, 0.25, 0])


@pytest.mark.skipif(not shutil.which("julia"), reason="Julia comes from conda-forge, not from PyPI")
@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-15), (40, 1e-38)])
def test_julia_runs_the_export_and_picks_at_run_time(digits, tolerance, tmp_path):
    program = """
    for pick in (trunkquad_line_mass, trunkquad_hex_mass), p in 0:3
        rule = pick(p)
        moment = sum(rule.weights .* first.(rule.points) .^ (2p); init = 0)
        println(rule.count, " ", Float64(moment - 1 // (2p + 1)))
    end
    """
    cells = "line", "hex"
    code = [trunkquad.export(cell, "1..2", format="julia", digits=digits) for cell in cells]
    (tmp_path / "main.jl").write_text("".join([*code, program]))
    out = subprocess.check_output(["julia", "--startup-file=no", tmp_path / "main.jl"], text=True)
    counts, errors = np.array(out.split(), float).reshape(-1, 2).T
    assert counts.tolist() == [0, 2, 3, 0, 0, 8, 24, 0]
    assert np.abs(errors[counts > 0]).max() < tolerance


@pytest.mark.parametrize("digits", [39, 40])
def test_digits_that_a_change_of_cell_cancels_are_made_up_for(digits):
    """Gauss's points near the middle of [0, 1] lose their first digits in 2x - 1."""
    text = trunkquad.export("line", total_degree=79, domain="biunit", digits=digits)
    points = [line.split()[0] for line in text.splitlines() if line[0] != "#"]
    with mpmath.workdps(60):
        for point in map(mpmath.mpf, points):
            root = mpmath.findroot(lambda x: mpmath.legendre(40, x), (point, point + 1e-30))
            last_place = mpmath.mpf(10) ** (mpmath.floor(mpmath.log10(abs(root))) - digits + 1)
            assert abs(point - root) < last_place
