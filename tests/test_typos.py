"""No typo passes, no right table fails, and the wrong entry is named."""

import json
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal, localcontext

import numpy as np
import pytest
from helpers import with_digit_changed

import trunkquad

REQUESTS = [
    ("line", {"total_degree": 9}),
    ("quad", {"total_degree": 3}),
    ("quad", {"total_degree": 9}),
    ("quad", {"degree": 4, "family": "tensor"}),
    ("quad", {"degree": 7}),
    ("triangle", {"total_degree": 5}),
    ("triangle", {"total_degree": 12, "symmetry": "full"}),
    ("hex", {"degree": 2, "family": "tensor"}),
    ("hex", {"degree": 4}),
    ("tet", {"total_degree": 6}),
    ("wedge", {"degree": 3}),
    ("tesseract", {"total_degree": 5}),
]
EXPORT_PLACES = 2, 4, 6, 8, 10, 12, 13


def exact_rows(cell, options, domain):
    text = trunkquad.export(cell, domain=domain, digits=40, **options)
    return [list(map(Decimal, line.split())) for line in text.splitlines() if line[0] != "#"]


def rounded(rows, digits, rounding, is_fixed):
    with localcontext(Context(prec=60, rounding=rounding)):
        places = (
            [-digits if is_fixed or not x else x.adjusted() - digits + 1 for x in row]
            for row in rows
        )
        return [
            [x.quantize(Decimal(1).scaleb(k)) for x, k in zip(row, own, strict=True)]
            for row, own in zip(rows, places, strict=True)
        ]


def with_typo(rows, row, column, amount):
    changed = list(map(list, rows))
    with localcontext(Context(prec=60)):
        changed[row][column] += Decimal(amount).scaleb(rows[row][column].as_tuple().exponent)
    return changed


def write(path, rows):
    path.write_text("".join(" ".join(f"{x:f}" for x in row) + "\n" for row in rows))
    return path


def trials(path, count, seed):
    """For seeded tables: the request, the digits, the right table's report, and a wrong one's."""
    rng = np.random.default_rng(seed)
    for trial in range(count):
        cell, options = REQUESTS[trial % len(REQUESTS)]
        digits, rounding = int(rng.integers(4, 39)), [ROUND_DOWN, ROUND_HALF_EVEN][rng.integers(2)]
        exact = exact_rows(cell, options, ["unit", "biunit"][rng.integers(2)])
        rows = rounded(exact, digits, rounding, is_fixed=rng.random() < 0.7)
        place = int(rng.integers(len(rows))), int(rng.integers(len(rows[0])))
        named = {k: v for k, v in options.items() if k != "symmetry"} if rng.integers(2) else {}
        right = trunkquad.verify(write(path, rows), **named)
        # An error below 1e-13 fails what may be a table of float64 only if its digits are stated.
        stated = {"digits": digits} if 14 <= digits <= 17 else {}
        wrong = trunkquad.verify(
            write(path, with_typo(rows, *place, int(rng.choice([-30, 30])))), **named, **stated
        )
        yield (
            (cell, options, digits, bool(named)),
            right,
            wrong,
            place[0] + 1,
            rows[place[0]][place[1]],
        )


def export_trials(path, count, seed):
    """For our default exports with one digit changed: the report, the line and the right value."""
    rng = np.random.default_rng(seed)
    for trial in range(count):
        cell, options = REQUESTS[trial % len(REQUESTS)]
        lines = trunkquad.export(cell, **options).splitlines()
        row = rng.choice([k for k, line in enumerate(lines) if line[0] != "#"])
        words, place = lines[row].split(), EXPORT_PLACES[trial % len(EXPORT_PLACES)]
        right = words[column := rng.integers(len(words))]
        words[column] = with_digit_changed(right, place)
        lines[row] = " ".join(words)
        path.write_text("\n".join(lines))
        yield trunkquad.verify(path), row + 1, Decimal(right)


def test_a_typo_in_our_default_export_is_named(tmp_path):
    for report, line, right in export_trials(tmp_path / "t.txt", 12, seed=0):
        (culprit,) = report.culprits
        assert (report.valid, culprit.line) == (False, line)
        assert abs(Decimal(culprit.expected) - right) < 1e-14


@pytest.mark.slow
def test_thirty_in_the_last_place(tmp_path):
    results = list(trials(tmp_path / "t.txt", 60, seed=0))
    assert [case for case, right, *_ in results if right.status == "invalid"] == []
    assert sum(wrong.valid for _, _, wrong, *_ in results) <= 0.05 * len(results)
    named = [
        (wrong.culprits, line, value) for _, _, wrong, line, value in results if wrong.culprits
    ]
    assert len(named) >= 0.8 * len(results)
    for (culprit,), line, value in named:
        assert culprit.line == line
        assert abs(Decimal(culprit.expected) - value) <= Decimal(10).scaleb(
            value.as_tuple().exponent
        )


GAUSS = rounded(
    exact_rows("quad", {"degree": 2, "family": "tensor"}, "biunit"), 15, ROUND_HALF_EVEN, True
)


@pytest.mark.parametrize("named", [{}, {"total_degree": 5}])
@pytest.mark.parametrize(
    ("column", "wrong"),
    [
        (0, "0.774596696241483"),
        (0, "0.174596669241483"),
        (0, "7.74596669241483"),
        (0, "0.77459669241483"),
        (2, "0.398641975308642"),
        (2, "-0.308641975308642"),
    ],
)
def test_the_culprit_and_its_value(tmp_path, named, column, wrong):
    rows = list(map(list, GAUSS))
    rows[6][column] = Decimal(wrong)
    report = trunkquad.verify(write(tmp_path / "t.txt", rows), **named)
    assert (report.status, report.cell) == ("invalid", "quad")
    assert any(f"t.txt:7: {wrong} should be {GAUSS[6][column]}" in p for p in report.problems)


def test_one_wrong_constant_over_an_orbit(cli, tmp_path):
    text = write(tmp_path / "t.txt", GAUSS).read_text()
    (tmp_path / "t.txt").write_text(text.replace("0.774596669", "0.774596696"))
    code, out, _ = cli("verify t.txt")
    assert (code, "good to" in out) == (1, False)
    assert "  t.txt:9: 0.774596696241483 should be 0.774596669241483" in out
    assert cli("verify t.txt --strict")[0] == cli("verify t.txt --total-degree 5")[0] == 1


def test_an_error_of_1e_14_is_a_warning_unless_the_digits_are_stated(tmp_path):
    exact = exact_rows("hex", {"total_degree": 5, "symmetry": "full"}, "biunit")
    path = write(tmp_path / "t.txt", rounded(exact, 15, ROUND_HALF_EVEN, True))
    path.write_text(path.read_text().replace("0.886426592797784", "0.886426592797794"))
    report = trunkquad.verify(path)
    assert report.valid
    assert "0.886426592797794 should be 0.886426592797784" in report.warnings[0]
    stated = trunkquad.verify(path, digits=15)
    assert {c.expected for c in stated.culprits} == {"0.886426592797784"}


def test_a_wrong_sign(tmp_path):
    rows = rounded(exact_rows("quad", {"degree": 4}, "biunit"), 12, ROUND_HALF_EVEN, True)
    rows[6][0] *= -1
    (culprit,) = trunkquad.verify(write(tmp_path / "t.txt", rows)).culprits
    assert (culprit.line, Decimal(culprit.expected)) == (7, -rows[6][0])
    rows = [*GAUSS[:6], GAUSS[0], *GAUSS[7:]]  # here it makes two rows alike
    report = trunkquad.verify(write(tmp_path / "t.txt", rows))
    assert (report.culprits, "point 1 or 7" in report.problems[1]) == ((), True)


def test_two_wrong_entries_get_no_guess(tmp_path):
    rows = with_typo(with_typo(GAUSS, 0, 0, 4000), 5, 2, -7000)
    report = trunkquad.verify(write(tmp_path / "t.txt", rows))
    assert (report.status, report.culprits) == ("invalid", ())


def test_noise_in_every_constant_gets_no_guess(tmp_path):
    exact = exact_rows("triangle", {"total_degree": 9, "symmetry": "full"}, "unit")
    rows, rng = rounded(exact, 14, ROUND_HALF_EVEN, True), np.random.default_rng(0)
    noise = {x: int(rng.integers(-40, 41)) for x in sorted({x for row in rows for x in row})}
    rows = [[x + Decimal(noise[x]).scaleb(-14) for x in row] for row in rows]
    report = trunkquad.verify(write(tmp_path / "t.txt", rows))
    assert (report.valid and not report.suspect, report.culprits) == (False, ())
    assert trunkquad.verify(tmp_path / "t.txt", digits=12).total_degree == 9


def test_a_wrong_barycentric_coordinate_in_any_column(tmp_path):
    rule = trunkquad.rule("triangle", total_degree=5)
    table = np.column_stack([1 - rule.points.sum(axis=1), rule.points, 2 * rule.weights])
    rows = [[Decimal(f"{x:.10f}") for x in row] for row in table]
    assert trunkquad.verify(write(tmp_path / "t.txt", rows)).total_degree == 5
    for column in range(3):
        report = trunkquad.verify(write(tmp_path / "t.txt", with_typo(rows, 2, column, 500)))
        assert not report
        assert [(c.line, c.expected) for c in report.culprits] == [(3, str(rows[2][column]))]


def test_suspicions_fail_when_strict(tmp_path):
    lobatto, gauss = [-1, -(0.2**0.5), 0.2**0.5, 1], np.polynomial.legendre.leggauss(4)[1]
    mismatched = [(x, y) for x in lobatto for y in lobatto], np.outer(gauss, gauss).ravel()
    repeated = [[0, 0], [0, 0]], [2, 2]
    for table, words in [
        (mismatched, "16 points reach only total degree 1"),
        (repeated, "repeated"),
    ]:
        report = trunkquad.verify(table)
        assert (report.valid, report.suspect, report.culprits) == (True, True, ())
        assert words in report.warnings[0]
        assert words in trunkquad.verify(table, strict=True).problems[0]
    assert trunkquad.verify(write(tmp_path / "t.txt", GAUSS), strict=True)


def test_a_stated_degree_is_a_claim(tmp_path):
    text = write(tmp_path / "t.txt", GAUSS).read_text()
    for title in ("degree: {}", "# Gauss rule of degree {}", "order = {}"):
        for degree in (5, 6):
            (tmp_path / "t.txt").write_text(f"{title.format(degree)}\n{text}")
            assert trunkquad.verify(tmp_path / "t.txt").valid == (degree == 5)
    (tmp_path / "t.txt").write_text(f"order: 9\n{text}")  # some authors' word for the points
    assert trunkquad.verify(tmp_path / "t.txt")
    fields = {"degree": 7, "nodes": [["1/2", "1/2"]], "weights": [1]}
    (tmp_path / "t.json").write_text(json.dumps(fields))
    assert (
        "states degree 7, and reaches total degree 1"
        in trunkquad.verify(tmp_path / "t.json").problems[1]
    )


def test_an_elements_degree_is_told_from_a_total_degree(cli, tmp_path):
    write(tmp_path / "t.txt", GAUSS)
    code, out, _ = cli("verify t.txt --cell quad --degree 5")
    assert (code, "has total degree 5" in out, "--total-degree 5" in out) == (1, True, True)


@pytest.mark.parametrize("flag", ["", "--json"])
def test_a_files_name_is_no_command_to_github_actions(cli, tmp_path, monkeypatch, flag):
    write(tmp_path / "a##[error]b.txt", with_typo(GAUSS, 6, 0, 2700))
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    _, out, err = cli(f"verify a##[error]b.txt {flag}")
    assert "##[" not in out + err
    assert "error]b.txt" in out
    assert not flag or json.loads(out)[0]["file"] == "a##[error]b.txt"


def test_annotations_in_github_actions(cli, tmp_path, monkeypatch):
    write(tmp_path / "a,b%.txt", with_typo(GAUSS, 6, 0, 2700))
    assert "::error" not in cli("verify a,b%.txt")[1]
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    mark = "::error file=a%2Cb%25.txt,line=7::0.774596669244183 should be 0.774596669241483"
    assert mark in cli("verify a,b%.txt")[1]
    _, out, err = cli("verify a,b%.txt --json")
    assert (json.loads(out)[0]["culprits"][0]["line"], mark in err) == (7, True)
