"""The command `compress`, and the files that it reads and writes."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from compression_helpers import cut_cell

from trunkquad import compress

POINTS, WEIGHTS, _ = cut_cell(1, 2)
GIVEN = {7: (POINTS, WEIGHTS), 3: (POINTS[::2] + 1, WEIGHTS[::2])}
COMMAND = "compress in --cell quad --degree 2 --out out"


def table_of(cells):
    return np.vstack([np.column_stack([[n] * len(w), x, w]) for n, (x, w) in cells.items()])


def expected():
    return table_of({number: compress(*rule, "quad", 2) for number, rule in GIVEN.items()})


def text_of(separator=" ", columns=(0, 1, 2, 3)):
    stream = io.StringIO()
    formats = ["%.17e" if column else "%d" for column in columns]
    np.savetxt(stream, table_of(GIVEN)[:, columns], formats, separator)
    return stream.getvalue()


def archive(**arrays):
    with Path("in").open("wb") as stream:
        np.savez(stream, **arrays)


SAVED_WAYS = {
    "plain": (text_of(), " ", "utf-8"),
    "a header": ("cell,x,y,weight\n" + text_of(","), ",", "utf-8"),
    "Excel": (
        "Cell;x;y;w\r\n" + text_of(";").replace(".", ",").replace("\n", "\r\n") + ";;;\r\n",
        ";",
        "utf-8-sig",
    ),
    "all quoted": (re.sub(r"[^,\n]+", r'"\g<0>"', text_of(",")), ",", "utf-8"),
    "UTF-16": (text_of("\t"), "\t", "utf-16"),
    "titles": ("Größe 2\n2\n\n# a comment\n" + text_of() + "\n# the end", " ", "cp1252"),
    "Fortran": (text_of("   ").replace("e", "D"), " ", "utf-8"),
}


@pytest.mark.parametrize("way", SAVED_WAYS)
def test_a_table_however_it_was_saved(way, cli, monkeypatch):
    monkeypatch.setattr("trunkquad.compression._tables._BLOCK_CHARACTERS", 1000)
    text, separator, encoding = SAVED_WAYS[way]
    Path("in").write_bytes(text.encode(encoding))
    assert cli(COMMAND)[0] == 0
    lines = Path("out").read_text().splitlines()
    if way in ("a header", "Excel"):
        assert lines.pop(0) == text.splitlines()[0]
    rows = [[float(x.replace(",", ".")) for x in line.split(separator)] for line in lines]
    assert np.array_equal(rows, expected())
    assert ("." in lines[0]) == (way != "Excel")


def test_a_header_gives_the_order_of_the_columns(cli):
    Path("in").write_text("# weight y x element\n" + text_of(" ", (3, 2, 1, 0)))
    assert cli(COMMAND)[0] == 0
    assert np.array_equal(np.loadtxt("out")[:, ::-1], expected())


def test_an_archive_with_cell_numbers_in_any_order(cli):
    table = table_of(GIVEN)
    mixed = table[np.argsort([*range(len(WEIGHTS)), *range(len(WEIGHTS[::2]))], kind="stable")]
    archive(cells=mixed[:, 0].astype(np.int32), points=mixed[:, 1:3], weights=mixed[:, 3])
    assert cli(COMMAND)[0] == 0
    with np.load("out") as out:
        assert out["cells"].dtype == np.int32
        assert np.array_equal(
            np.column_stack([out["cells"], out["points"], out["weights"]]), expected()
        )


def test_an_archive_with_offsets_keeps_an_empty_cell(cli):
    table = table_of(GIVEN)
    archive(
        offsets=[0, len(WEIGHTS), len(WEIGHTS), len(table)],
        points=table[:, 1:3],
        weights=table[:, 3],
    )
    assert cli(COMMAND)[0] == 0
    first = np.count_nonzero(expected()[:, 0] == 7)
    with np.load("out") as out:
        assert out["offsets"].tolist() == [0, first, first, len(expected())]
        assert np.array_equal(out["weights"], expected()[:, 3])


def test_an_archive_that_is_padded_with_zeros(cli):
    few = np.where(np.arange(len(WEIGHTS)) < 3, WEIGHTS, 0)
    archive(points=[POINTS, POINTS, POINTS], weights=[WEIGHTS, few, 0 * few])
    assert cli(COMMAND)[0] == 0
    points, weights = compress(POINTS, WEIGHTS, "quad", 2)
    with np.load("out") as out:
        assert np.array_equal(out["points"][0], points)
        assert np.array_equal(out["weights"], [weights, few[: len(weights)], 0 * weights])


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        ("", 2, "no table with 4 columns"),
        (b"\x93NUMPY\0\0", 2, "neither a text table"),
        (b"PK\x03\x04broken", 2, "not a readable NumPy file"),
        ("1 0.5 0.5 1\n1 0.5 O.5 1\n", 2, "line 2"),
        ("1 0.5 O.5 1\n1 0.5 0.5 1\n", 2, "line 1"),
        ("title\n1,0.5,0.5,1\n1,0.5,,1\n", 2, "line 3"),
        ("1 0.5 0.5 1\n1 0.5 0.5 nan\n", 2, "line 2"),
        ("1 0.5 0.5 0.5 1\n", 2, "no row of 4"),
        ("0.5 0.5 0.25 1\n", 2, "whole number, not 0.5"),
        ("1 0.5 0.5 1\n12 0.5 0.5 -1\n", 1, "cell 12: the weights add up to -1"),
        ({"points": POINTS}, 2, "needs the arrays points and weights"),
        ({"points": POINTS, "weights": WEIGHTS}, 2, "without cells or offsets"),
        ({"points": POINTS, "weights": WEIGHTS, "cells": [1]}, 2, "cells has shape"),
        ({"points": POINTS, "weights": WEIGHTS, "offsets": [0, 3]}, 2, "rise from 0"),
        ({"points": POINTS, "weights": WEIGHTS, "offsets": ["0"]}, 2, "real numbers"),
    ],
)
def test_unusable_files(content, code, message, cli):
    if isinstance(content, dict):
        archive(**content)
    else:
        Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
    status, _, error = cli(COMMAND)
    assert (status, message in error, error.startswith("trunkquad: in: ")) == (code, True, True)
    assert not Path("out").exists()


@pytest.mark.parametrize("limit", ["_files.MAX_POINTS", "_files.MAX_CELLS", "_reading.MAX_BYTES"])
def test_limits(limit, cli, monkeypatch):
    monkeypatch.setattr(f"trunkquad.compression.{limit}", 1)
    Path("in").write_text(text_of())
    status, _, error = cli(COMMAND)
    assert (status, "the limit of" in error) == (2, True)


def test_it_overwrites_nothing_unasked(cli):
    Path("in").write_text(text_of())
    Path("out").write_text("mine")
    assert (cli(COMMAND)[0], Path("out").read_text()) == (2, "mine")
    assert cli(COMMAND, "--force")[0] == 0
