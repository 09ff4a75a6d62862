import json
import zipfile
from decimal import Decimal

import basix
import numpy as np
import pytest
from helpers import numpy_gauss, with_digit_changed
from hypothesis import given
from hypothesis import strategies as st

import trunkquad

POINTS, WEIGHTS = numpy_gauss(4, 3)
TABLE = np.column_stack([POINTS, WEIGHTS])


def rows(separator=" ", number="{:.12e}", table=TABLE, start=None):
    lines = [separator.join(map(number.format, row)) for row in table]
    if start is not None:
        lines = [f"{k}{separator}{line}" for k, line in enumerate(lines, start)]
    return "\n".join(lines) + "\n"


def check(tmp_path, content, *request, **options):
    path = tmp_path / "table.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return trunkquad.verify(path, *request, **options)


SPELLINGS = {
    "tabs": rows("\t"),
    "commas": rows(", "),
    "semicolons": "x;y;w\n;;\n" + rows(";").replace(".", ","),
    "decimal commas": rows("\t").replace(".", ","),
    "quoted decimal commas": rows("|", '"{:.12e}"').replace(".", ",").replace("|", ","),
    "fortran": rows().replace("e", "D"),
    "titles": "Gauss rule, 4 by 3\nWeights and points\n\n12\n" + rows().replace("\n", " ! a\n\n"),
    "notes": "w,x,y,remark\n" + rows(",", table=TABLE[:, [2, 0, 1]]).replace("\n", ",on 2 axes\n"),
    "extra column": "x y w orbit\n" + rows().replace("\n", " 7\n"),
    "footer": rows() + "Total 4.0\n",
    "index from 0": ",x,y,w\n" + rows(",", start=0),
    "index from 1": rows(start=1),
    "weights first": "# Weight  xi  eta\n" + rows(table=TABLE[:, [2, 0, 1]]),
    "columns out of order": "i y w x\n" + rows(table=TABLE[:, [1, 2, 0]], start=1),
    "bom and crlf": rows().replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": rows().encode("utf-16"),
    "code page": ("Quadratur für Würfel\n" + rows()).encode("cp1252"),
    "typeset": rows("\u00a0").replace("-", "\u2212"),
    "c array": "".join(f"{{{line}}},\n" for line in rows(", ").splitlines()),
    "json": '{"points": 12, "nodes": [[%s]], "weights": [%s]}'  # noqa: UP031
    % (rows(",", table=POINTS).strip().replace("\n", "],["), rows(",", table=[WEIGHTS])),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_reads_the_same(tmp_path, name):
    clean, report = (check(tmp_path, text, "quad", (3, 2)) for text in (rows(), SPELLINGS[name]))
    assert report
    assert (report.points, report.digits, report.loss) == (12, 13, clean.loss)


def test_numpy_files_and_arrays(tmp_path):
    np.save(tmp_path / "a.npy", TABLE)
    np.save(tmp_path / "b.npy", TABLE.astype(np.float32))
    np.savez(tmp_path / "c.npz", points=POINTS.T, weights=WEIGHTS)
    np.savetxt(tmp_path / "d.txt", TABLE)
    np.savetxt(tmp_path / "e_x.txt", POINTS)
    np.savetxt(tmp_path / "e_w.txt", WEIGHTS)
    reports = trunkquad.verify_all(tmp_path, "quad", (3, 2))
    assert [(r.valid, r.digits) for r in reports] == [(True, d) for d in (16, 7, 16, 16, 16)]
    assert trunkquad.verify(tmp_path / "e_x.txt", weights=tmp_path / "e_w.txt").total_degree == 5
    assert not trunkquad.verify((POINTS, WEIGHTS), "quad", (2, 3))


@pytest.mark.parametrize("n", [2, 5, 12, 20])
def test_other_libraries_gauss_rules(n):
    theirs = basix.make_quadrature(basix.CellType.quadrilateral, 2 * n - 1)
    for table in (numpy_gauss(n, n), theirs):
        report = trunkquad.verify(table)
        assert (report.valid, report.total_degree) == (True, 2 * n - 1)
        assert report.trunk_degree["mass"] == n - 1


@pytest.mark.parametrize(
    ("shift", "scale", "assumed"),
    [(0, 1, "[-1,1]^2, with weights that sum to 4"), (0, 4, "[-1,1]^2"), (1, 4, "[0,1]^2")],
)
def test_conventions_are_recognised_and_stated(shift, scale, assumed):
    report = trunkquad.verify(((POINTS + shift) / (1 + shift), WEIGHTS / scale))
    assert report.total_degree == 5
    assert assumed in report.assumptions[0]


@pytest.mark.parametrize("factor", [0.5, 2, 1 + 1e-12])
def test_a_wrong_weight_sum_is_not_rescaled(factor):
    report = trunkquad.verify((POINTS, WEIGHTS * factor))
    assert (report.status, report.total_degree) == ("invalid", -1)
    assert "sum of the weights" in report.problems[0]
    assert not trunkquad.verify(((POINTS + 1) / 2, WEIGHTS * factor))


@given(
    digits=st.integers(6, 38),
    domain=st.sampled_from(["unit", "biunit"]),
    row=st.integers(0, 18),
    column=st.integers(0, 2),
)
def test_the_tolerance_follows_the_digits(tmp_path_factory, digits, domain, row, column):
    folder = tmp_path_factory.mktemp("table")
    text = trunkquad.export("quad", 4, digits=digits, domain=domain)
    table = [line.split() for line in text.splitlines() if line[0] != "#"]
    report = check(folder, rows(" ", "{}", table), "quad", 4)
    assert report
    assert report.digits == digits
    assert report.tolerance < Decimal(10) ** (3 - digits)
    table[row][column] = with_digit_changed(table[row][column], digits - 3)
    # So few digits may be those of float64, whose noise fails a table only if they are stated.
    stated = {"digits": digits} if 14 <= digits <= 17 else {}
    assert not check(folder, rows(" ", "{}", table), "quad", 4, **stated)
    assert not check(folder, rows(" ", "{}", table), **stated)


@pytest.mark.parametrize("number", ["{:.6f}", "{:.6g}", "{:.15f}", "{:.17g}", "{:.20e}"])
def test_usual_number_formats(tmp_path, number):
    table = np.column_stack(trunkquad.rule("hex", 4).on_box(-1, 1))
    assert check(tmp_path, rows(number=number, table=table), "hex", 4)
    assert check(tmp_path, rows(number=number, table=table), "hex", 5).status == "invalid"


def test_short_entries_do_not_loosen(tmp_path):
    def gauss_2(root):
        return "".join(f"{x}{root} {y}{root} 1\n" for x in "+-" for y in "+-")

    assert check(tmp_path, gauss_2("0.57735026918962576451"), "quad", 1)
    assert not check(tmp_path, gauss_2("0.57735026918962976451"), "quad", 1)


def test_a_digit_wrong_in_a_whole_orbit(tmp_path):
    once = rows().replace("8.611363", "8.611463")
    assert check(tmp_path, once).culprits[0].expected.lstrip("-").startswith("0.8611363")
    report = check(tmp_path, once.replace("3.399810", "3.399910"))
    assert (report.total_degree, report.culprits) == (1, ())
    assert "total degree 2 is missed by only" in report.warnings[0]


def test_padded_floats_are_good_to_the_digits_of_a_float(tmp_path):
    padded = rows(number="{:.38f}")
    assert 14 <= check(tmp_path, padded, "quad", 2).digits <= 16
    assert not check(tmp_path, padded, "quad", 2, digits=38)
    assert check(tmp_path, padded, "quad", 2, digits=14)
    assert check(tmp_path, padded, "quad", 2, tolerance=1e-13)
    assert not check(tmp_path, rows(), "quad", 2, tolerance=1e-20)
    assert not check(tmp_path, rows(), "quad", 2, digits=16)
    assert not trunkquad.verify((POINTS, WEIGHTS), "quad", 2, digits=500)


@pytest.mark.parametrize(
    ("first", "again"), [("{:.10f}", "{:.9e}"), ("{:.10f}", "{:.11f}"), ("{:.9e}", "{:.11f}")]
)
def test_zeros_from_printing_a_table_again_are_no_digits(tmp_path, first, again):
    table = np.column_stack(numpy_gauss(9, 9))
    shortened = np.loadtxt(rows(number=first, table=table).splitlines())
    report = check(tmp_path, rows(number=again, table=shortened), strict=True)
    assert (report.valid, report.total_degree, report.digits) == (True, 17, 10)
    shortened[40, 2] += 30e-10
    assert not check(tmp_path, rows(number=again, table=shortened))


def test_many_zeros_are_a_claim_to_digits(tmp_path):
    assert not check(tmp_path, rows(number="{:.12f}", table=TABLE.round(6)), "quad", 2)


@pytest.mark.parametrize("count", [4, 6, 7, 24, 60])
def test_half_of_a_line_rule_is_told_from_a_rule_on_the_unit_line(tmp_path, count):
    table = np.column_stack(numpy_gauss(count))
    unit = table / 2 + [0.5, 0]
    for given_rows in (table[count // 2 :], unit):
        report = check(tmp_path, rows(number="{:.12f}", table=given_rows), strict=True)
        assert (report.valid, report.points, report.total_degree) == (True, count, 2 * count - 1)
    unit[0, 0] += 1e-5
    report = check(tmp_path, rows(table=unit))
    assert (report.valid, report.points) == (False, count)
    midpoints = [((k + 0.5) / count, 1 / count) for k in range(count)]
    assert check(tmp_path, rows(table=midpoints)).points == count


def test_too_few_digits_is_no_pass(tmp_path):
    report = check(tmp_path, rows(number="{:.2f}"), "quad", 2)
    assert (report.status, report.exact) == ("unusable", None)
    assert "too few digits" in report.problems[0]
    assert not check(tmp_path, rows(number="{:.1f}"), "quad", 6)
    assert not check(tmp_path, rows() + "0.1 0.1 1e30\n0.2 0.1 -1e30\n", "quad", 2)
    assert check(tmp_path, "0.5 0.5 1\n").total_degree == 1


def test_placement_is_reported_apart_from_exactness(tmp_path):
    corners = "0 0 0.25\n0 1 0.25\n1 0 0.25\n1 1 0.25\n"
    report = check(tmp_path, corners + "1.5 0.5 -1\n1.5 0.5 1\n")
    assert report.valid
    assert report.warnings == (
        "repeated points: 1",
        "negative weights: 1",
        "points on the boundary: 4",
        "points outside the cell: 2",
    )
    strict = check(tmp_path, corners, strict=True)
    assert (strict.exact, strict.valid) == (True, False)


def test_a_tables_symmetry(tmp_path):
    assert check(tmp_path, rows(table=np.column_stack(numpy_gauss(3, 3))), symmetry="full")
    assert not check(tmp_path, rows(), symmetry="rotation")


def test_ambiguity_names_the_option_that_settles_it(tmp_path):
    for text, option, value in [
        (rows(table=TABLE[:, [2, 0, 1]]), "weights_column", "first"),
        ("1 0.5 0.5 1\n", "cell", "quad"),
    ]:
        with pytest.raises(trunkquad.InputError, match="--" + option.replace("_", "-")):
            check(tmp_path, text)
        assert check(tmp_path, text, **{option: value})


REFUSED = {
    "no table": "nothing here",
    "line 1: '-8.6l": rows().replace("8.61", "8.6l", 1),
    "line 1: '#DIV": "#DIV/0! 0.1 0.2\n" + rows(),
    "line 1: 'about'": "about " + rows(),
    "line 13: 'nan'": rows() + "nan 0.1 0.2\n" + rows(),
    "line 13: it has 2": rows() + "0.1 0.2\n",
    "--weights": rows(table=POINTS),
    "no weights": "x,y,w\n0.2,0.2,\n0.6,0.2,",
    "--domain": rows(table=TABLE * 7 + 2),
    "limit of ±999": "0.5 0.5 1e999999999",
    "limit of 500": "0.5 0.5 0." + "9" * 600,
    "limit of 10000": "1 " * 10**6,
    "limit of 600000": "1\n" * 10**6,
    "limit of 20": '{"a":' * 50,
    "binary": "12\0\0\0 2",
    "12 points and 2 weights": json.dumps({"points": POINTS.tolist(), "weights": [1, 2]}),
    "NumPy file": b"\x93NUMPY\x01\x00\x05\x00{'a':",
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_tables_are_refused_with_the_cause(tmp_path, message):
    with pytest.raises(trunkquad.InputError, match=f"table.txt: .*{message}"):
        check(tmp_path, REFUSED[message])


def test_archives_are_neither_unpickled_nor_inflated(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}]))
    with zipfile.ZipFile(tmp_path / "b.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("points.npy", bytes(2**25 + 1))
    pickled, inflated = trunkquad.verify_all(tmp_path)
    assert "pickle" in pickled.problems[0]
    assert "32 MiB" in inflated.problems[0]


@given(st.text("0123456789.,;-e \n#wxy", max_size=60))
def test_noise_gets_a_report_not_a_crash(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("noise") / "a.txt"
    path.write_text(text)
    (report,) = trunkquad.verify_all(path, "quad", 2)
    assert report.problems
