"""`compress_cells`, which shares a mesh's cells among processes."""

import sys
import threading

import numpy as np
import pytest
from compression_helpers import cut_cell

from trunkquad import InputError, NoRuleFoundError, compress, compress_cells

POINTS, WEIGHTS, SPHERE = cut_cell(2, 2)
CELLS = [(POINTS + shift, WEIGHTS) for shift in range(3)] + [([], [])]
TESTS = [lambda x, shift=shift: SPHERE(x - shift) for shift in range(3)] + [None]


@pytest.mark.parametrize("workers", [None, 2])
def test_each_result_is_that_of_compress(workers):
    results = compress_cells(iter(CELLS), "quad", 3, inside=TESTS, workers=workers)
    for cell, inside, result in zip(CELLS, TESTS, results, strict=True):
        assert all(map(np.array_equal, result, compress(*cell, "quad", 3, inside=inside)))


def test_named_cells_keep_their_names():
    results = compress_cells({"b": CELLS[0], 7: CELLS[3]}, "quad", 3, inside=SPHERE)
    assert list(results) == ["b", 7]
    assert (0 < len(results["b"][1]) < 20, len(results[7][1])) == (True, 0)
    assert compress_cells([], "quad", 3) == []


def test_an_inside_that_cannot_be_pickled_stays_in_this_process():
    lock = threading.Lock()

    def inside(points):
        with lock:
            return SPHERE(points)

    with pytest.warns(RuntimeWarning, match="one core is used"):
        results = compress_cells(CELLS[:1] * 2, "quad", 3, inside=inside, workers=2)
    assert np.array_equal(results[1][0], compress(*CELLS[0], "quad", 3, inside=SPHERE)[0])


@pytest.mark.parametrize("workers", [1, 2])
def test_every_cell_that_fails_is_named(workers):
    cells = {4: CELLS[0], 5: (POINTS, -WEIGHTS), 6: CELLS[1], 9: (POINTS, -WEIGHTS)}
    with pytest.raises(NoRuleFoundError, match=r"cell 5: the weights add up.*too: 9 \(2 in all\)"):
        compress_cells(cells, "quad", 2, workers=workers)


def test_an_error_of_inside_names_its_cell():
    tests = [SPHERE, lambda x: 1 / 0]
    with pytest.raises(ZeroDivisionError, match="in cell 1"):
        compress_cells(CELLS[:2], "quad", 2, inside=tests)
    with pytest.raises(NoRuleFoundError, match=r"cell 1: .*ZeroDivisionError"):
        compress_cells(CELLS[:2], "quad", 2, inside=tests, workers=2)


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ([CELLS[0], (POINTS, WEIGHTS * np.nan)], {}, "cell 1: weight 0 is nan"),
        ([POINTS], {}, "cell 0: it is no pair"),
        (3, {}, "list of pairs"),
        (CELLS, {"inside": TESTS[:2]}, "4 cells, but inside has 2"),
        (CELLS, {"inside": {0: SPHERE}}, "same keys"),
        (CELLS, {"inside": lambda x: x}, "cell 0: inside must return booleans"),
        (CELLS, {"workers": 0}, "number of workers"),
    ],
)
def test_refusals(cells, options, message):
    with pytest.raises(InputError, match=message):
        compress_cells(cells, "quad", 2, **options)


def test_progress_is_shown_on_a_terminal_alone(capsys, monkeypatch):
    compress_cells(CELLS, "quad", 2)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    compress_cells(CELLS, "quad", 2, progress=False)
    assert capsys.readouterr().err == ""
    compress_cells(CELLS, "quad", 2)
    assert "compressed 1 of 4 cells" in capsys.readouterr().err


def test_a_rank_of_mpi_starts_no_processes(monkeypatch):
    monkeypatch.setattr("trunkquad.compression._mesh._STARTING_SECONDS", 1e-9)
    monkeypatch.setattr("trunkquad.compression._mesh.core_count", lambda: 2)
    monkeypatch.setattr("trunkquad.compression._mesh.Processes", lambda count: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        compress_cells(CELLS, "quad", 2)
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "4")
    assert len(compress_cells(CELLS, "quad", 2)) == 4
