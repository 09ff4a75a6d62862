"""Where the names say which arrays belong together, no other pairing makes a verdict."""

import pytest

import trunkquad
from trunkquad.tables._readings.names import parse_name

INNER = "{{1. / 6, 1. / 6}, {2. / 3, 1. / 6}, {1. / 6, 2. / 3}}"
SIDES = "{{0.5, 0}, {0.5, 0.5}, {0, 0.5}}"
SIXTHS = "{1. / 6, 1. / 6, 1. / 6}"


def outcomes(tmp_path, text, suffix=".c", **options):
    (path := tmp_path / f"rules{suffix}").write_text(text)
    return [(report.name, report.status) for report in trunkquad.verify_all(path, **options)]


@pytest.mark.parametrize(
    ("points", "weights"),
    [
        ("side_x", "side_w"),
        ("xgk", "wgk"),
        ("quadPoints3", "quadWeights3"),
        ("x_tri[2]", "W_TRI[2]"),
        ("t_x", "t_w"),
        ("u", "w"),
    ],
)
def test_names_that_belong_together(points, weights):
    assert parse_name(points) == ("points", parse_name(weights).stem)
    assert parse_name(weights).role == "weights"


def test_names_that_do_not():
    assert parse_name("x_tri3").stem != parse_name("w_tri6").stem
    assert parse_name("stencil") is None


@pytest.mark.parametrize("wrong", ["{1 / 6, 1 / 6, 1 / 6}", "{0.3, 0.2, 0.4}"])
def test_points_do_not_pass_with_a_neighbours_weights(wrong, tmp_path):
    text = f"double a_x[3][2] = {INNER}, a_w[3] = {SIXTHS}, b_x[3][2] = {SIDES}, b_w[3] = {wrong};"
    found = outcomes(tmp_path, text)
    assert [name for name, status in found if status == "valid"] == ["a_x, a_w"]
    assert ("b_x, a_w", "unusable") in found


def test_rules_without_weights_of_their_own_may_share_some(tmp_path):
    text = f"double a_x[3][2] = {INNER}, a_w[3] = {SIXTHS}, b_x[3][2] = {SIDES};"
    assert outcomes(tmp_path, text) == [("a_x, a_w", "valid"), ("b_x, a_w", "valid")]


def test_such_a_guess_is_never_invalid(tmp_path):
    wrong = INNER.replace("2. / 3, 1. / 6", "0.666666676666667, 1. / 6")
    text = f"double edge_x[3][2] = {wrong}, face_w[3] = {SIXTHS};"
    assert outcomes(tmp_path, text) == [("edge_x", "unusable"), ("face_w", "unusable")]
    assert outcomes(tmp_path, text.replace("face", "edge")) == [("edge_x, edge_w", "invalid")]


def test_all_points_first_and_all_weights_after(tmp_path):
    requests = [
        (cell, k) for cell in ("line", "triangle", "quad", "tet", "wedge") for k in (1, 2, 3)
    ]
    rules = {f"{cell}{k}": trunkquad.rule(cell, total_degree=k) for cell, k in requests}
    lines = [f"x_{name} = {rule.points.tolist()}" for name, rule in rules.items()]
    lines += [f"w_{name} = {rule.weights.tolist()}" for name, rule in rules.items()]
    expected = [(f"x_{name}, w_{name}", "valid") for name in rules]
    assert outcomes(tmp_path, "\n".join(lines), ".py") == expected


def test_two_copies_of_one_rule(tmp_path):
    low, high = "0.166666666666667", "0.666666666666667"
    columns = {"r": (low, high, low), "s": (low, low, high), "w": (low,) * 3}
    lines = [
        f"double {copy}_{role}[] = {{{', '.join(own)}}};"
        for copy in ("mass", "stiff")
        for role, own in columns.items()
    ]
    assert outcomes(tmp_path, "\n".join(lines)) == [
        ("mass_r, mass_s, mass_w", "valid"),
        ("stiff_r, stiff_s, stiff_w", "valid"),
    ]


def test_a_named_rule_with_repeated_points_is_a_rule_with_a_warning(tmp_path):
    text = "u = [1/6, 2/3, 1/6] * 2\nv = [1/6, 1/6, 2/3] * 2\nw = [1/12] * 6\n"
    assert outcomes(tmp_path, text, ".py") == [("u, v, w", "valid")]
    (report,) = trunkquad.verify_all(tmp_path / "rules.py", strict=True)
    assert report.problems == ("repeated points: 3",)


@pytest.mark.parametrize("row", ["-g 0 g", "-g 0.0 sqrt(0.6)", "-g 0 (g)", "-1g 0 1g"])
def test_in_a_julia_matrix_a_number_and_a_name_are_two_entries(row, tmp_path):
    text = f"g = sqrt(3 / 5)\nx = [{row}]\nw = [5/9, 8/9, 5/9]\n"
    assert outcomes(tmp_path, text, ".jl") == [("x, w", "valid")]
