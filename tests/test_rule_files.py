import json
import os
from dataclasses import replace
from pathlib import Path

import jsonschema
import pydantic
import pytest
from helpers import ROOT, fields_of, with_digit_changed, written

import trunkquad
from trunkquad import InputError, InvalidRuleError
from trunkquad.schema import RuleFile

TINY = "0." + "0" * 60 + "1"


@pytest.mark.parametrize(
    ("place", "value", "kind", "message"),
    [
        (("points", 2, 0), "1.0", InvalidRuleError, r"points\[2\].*inside"),
        (("points", 2, 1), "-" + TINY, InvalidRuleError, r"points\[2\].*inside"),
        (("points", 2, 0), "NaN", InputError, r"points\[2\]\[0\].*finite"),
        (("points", 2, 0), 0.5, InputError, r"points\[2\]\[0\].*string"),
        (("points", 2, 0), "1e999999999", InputError, "limit of ±999"),
        (("points", 2, 0), "0." + "3" * 501, InputError, "limit of 500"),
        (("points", 2), ["0.5"], InputError, r"points\[2\].*2 entries"),
        (("weights", 1), "0", InvalidRuleError, r"weights\[1\]"),
        (("weights", 1), "-0.1", InvalidRuleError, r"weights\[1\]"),
        (("weights",), ["0.5", "0.5"], InputError, "2 of them for 13 points"),
        (("colour",), "red", InputError, "colour: unknown field"),
        (("provenance", "note"), "", InputError, "provenance.note: unknown field"),
        (("space", "degree"), [0, 0], InputError, "space: the degree"),
        (("space", "degree"), [10**9] * 2, InputError, "limit"),
        (("symmetry",), ["x,x"], InputError, "symmetry: 'x,x'"),
        (("format_version",), 5, InputError, "newer"),
    ],
)
def test_errors_name_the_file_and_the_place(tmp_path, place, value, kind, message):
    fields = inner = fields_of("quad", 3)
    for step in place[:-1]:
        inner = inner[step]
    inner[place[-1]] = value
    with pytest.raises(kind, match=f"bad.json: .*{message}"):
        trunkquad.load(written(tmp_path / "bad.json", fields))
    with pytest.raises(pydantic.ValidationError):
        RuleFile.model_validate(fields)


def test_constraints_hold_on_the_decimals_not_on_floats(tmp_path):
    fields = fields_of("quad", 3)
    fields["points"][0][0] = "0." + "9" * 40
    assert trunkquad.load(written(tmp_path / "a.json", fields)).points[0, 0] == 1
    fields["weights"][0] = with_digit_changed(fields["weights"][0], 37)
    with pytest.raises(InvalidRuleError, match="sum differs"):
        trunkquad.load(written(tmp_path / "a.json", fields))
    fields["points"][1] = [x + "0" for x in fields["points"][0]]
    with pytest.raises(InvalidRuleError, match=r"repeats points\[0\]"):
        trunkquad.load(written(tmp_path / "a.json", fields))


def test_a_one_point_rule_has_weight_one(tmp_path):
    trunkquad.save(trunkquad.rule("hex", 1, form="integral"), tmp_path / "one.json")
    assert trunkquad.load(tmp_path / "one.json").weights.tolist() == [1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        ("[" * 10**5, "nested deeper"),
        ('{"cell": "quad", "cell": "hex"}', "given twice"),
        ('{"format_version": ' + "9" * 9000 + "}", "more digits"),
        (" " * (96 * 2**20 + 1), "96 MiB"),
    ],
    ids=range(5),
)
def test_unreadable_files(tmp_path, text, message):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=message):
        trunkquad.load(tmp_path / "a.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_however_it_was_saved(tmp_path, encoding):
    fields = fields_of("quad", 3)
    fields["provenance"]["authors"] = ["Zoë"]
    text = json.dumps(fields, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "a.json").write_bytes(text.encode(encoding))
    assert trunkquad.load(tmp_path / "a.json") == trunkquad.load(written(tmp_path / "b", fields))


def test_saving_loses_nothing(tmp_path, monkeypatch):
    rule, path = trunkquad.rule("hex", 2), tmp_path / "a.json"
    trunkquad.save(rule, path)
    assert path.read_bytes() == Path(rule.source).read_bytes()
    with pytest.raises(InputError, match="exists"):
        trunkquad.save(trunkquad.rule("hex", 3), path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        trunkquad.save(trunkquad.rule("hex", 3), path, overwrite=True)
    assert trunkquad.load(path) == rule
    assert list(tmp_path.iterdir()) == [path]


def test_the_json_schema_is_current_and_has_teeth():
    schema = json.loads((ROOT / "schema" / "rule.schema.json").read_text())
    assert schema == RuleFile.model_json_schema()
    fields = fields_of("hex", 2)
    jsonschema.validate(fields, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(fields | {"weights": ["NaN"]}, schema)


def test_format_1_opens_whole():
    """The file is frozen as format 1 wrote it. Never regenerate it."""
    rule = trunkquad.load(ROOT / "tests" / "data" / "format-1.json")
    assert (len(rule), rule.space) == (3, trunkquad.Space.of("quad", 1, form="stiffness"))
    assert rule.provenance.authors == ("The trunkquad developers",)
    assert trunkquad.verify(rule)


def test_a_file_has_the_oldest_format_that_holds_it(tmp_path):
    for options, version in [
        ({"degree": 2}, 1),
        ({"total_degree": 5}, 1),
        ({"total_degree": 0}, 2),
        ({"degree": 1, "geometry": "multilinear"}, 2),
    ]:
        rule = trunkquad.rule("hex", catalogue=tmp_path, **options)
        trunkquad.save(rule, tmp_path / "a.json", overwrite=True)
        assert json.loads((tmp_path / "a.json").read_text())["format_version"] == version
        assert trunkquad.load(tmp_path / "a.json") == rule


def test_format_2_opens_whole():
    """The file is frozen as format 2 wrote it. Never regenerate it."""
    rule = trunkquad.load(ROOT / "tests" / "data" / "format-2.json")
    assert rule.space == trunkquad.Space.of("quad", total_degree=1, geometry="multilinear")
    assert trunkquad.verify(rule)


PLACES = [
    *[(name,) for name in ("format_version", "cell", "space", "symmetry", "points", "$schema")],
    *[("space", name) for name in ("degree", "form", "coefficient_degree", "geometry")],
    *[("provenance", name) for name in ("method", "seed", "command", "version", "authors")],
    *[("space", "degree", 0), ("symmetry", 0), ("points", 0), ("points", 0, 0), ("weights", 0)],
]


@pytest.mark.parametrize("place", PLACES, ids=str)
def test_the_model_and_the_json_schema_agree(place):
    """Only the model's own checks, of meaning and of one field against another, may go further."""
    schema = jsonschema.Draft202012Validator(RuleFile.model_json_schema())
    for value in (True, False, None, 1, 1.0, 3.0, 3.5, -1, "", "1", [], [2.0, 2], [True], {}):
        fields = inner = fields_of("quad", 3)
        for step in place[:-1]:
            inner = inner[step]
        inner[place[-1]] = value
        try:
            RuleFile.model_validate(fields)
            assert schema.is_valid(fields), value
        except pydantic.ValidationError as error:
            of_meaning = all(problem["loc"] == () for problem in error.errors())
            assert schema.is_valid(fields) == of_meaning, value


def test_whole_numbers_may_be_written_as_floats(tmp_path):
    fields = fields_of("quad", 3) | {"format_version": 1.0, "space": {"degree": [3.0, 3.0]}}
    fields["provenance"]["seed"] = float(fields["provenance"]["seed"])
    trunkquad.save(trunkquad.load(written(tmp_path / "a.json", fields)), tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text()) == fields_of("quad", 3)
    with pytest.raises(InputError, match="format_version"):
        trunkquad.load(written(tmp_path / "a.json", fields | {"format_version": True}))


@pytest.mark.parametrize(
    ("cell", "degree", "construction"),
    [("quad", 2, "gauss"), ("hex", (8, 8, 1), "product"), ("quad", 3, None)],
)
def test_the_construction_is_data_and_not_words(tmp_path, cell, degree, construction):
    rule = trunkquad.rule(cell, degree)
    trunkquad.save(rule, tmp_path / "old.json")
    assert "construction" not in (tmp_path / "old.json").read_text()
    assert trunkquad.load(tmp_path / "old.json").construction == construction

    for number, method in enumerate(["my own", "gauss", "product: of my thesis"]):
        renamed = replace(rule, provenance=replace(rule.provenance, method=method))
        trunkquad.save(renamed, tmp_path / f"{number}.json")
        loaded = trunkquad.load(tmp_path / f"{number}.json")
        assert (loaded.is_gauss, loaded.is_product) == (construction == "gauss", bool(construction))
