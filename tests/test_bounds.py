"""No rule is below its proven bound, and Möller's are what the literature gives."""

import os

import basix
import numpy as np
import pytest
from flint import fmpq, fmpq_mat

import trunkquad
from trunkquad import Space
from trunkquad.catalogue import SHIPPED, all_entries, published_rules
from trunkquad.schema import SHAPES, mask_of, masks
from trunkquad.schema._bounds import _commutator_rank, moller_bound


def bound(cell, degree):
    return Space.of(cell, total_degree=degree).proven_bound


@pytest.mark.parametrize("cell", ["quad", "triangle"])
@pytest.mark.parametrize("k", [*range(9), 22])
def test_mollers_formula_in_the_plane(cell, k):
    assert bound(cell, 2 * k + 1) == (k + 1) * (k + 2) // 2 + (k + 1) // 2
    assert bound(cell, 2 * k) == (k + 1) * (k + 2) // 2


def test_counts_that_are_minimal():
    minimal = {("quad", 11): 24, ("hex", 5): 13, ("hex", 7): 26, ("triangle", 7): 12, ("4d", 5): 21}
    for (cell, degree), count in minimal.items():
        assert bound(cell, degree) == count == len(trunkquad.rule(cell, total_degree=degree))
    assert Space.of("quad", 2, coefficient_degree=1).proven_bound == 9


@pytest.mark.parametrize("name", ["triangle", "tetrahedron", "prism", "pyramid", "hexahedron"])
def test_the_rank_on_basixs_gauss_rules(name):
    kind, space = basix.CellType[name], Space.of(name, total_degree=3)
    points, weights = basix.make_quadrature(kind, 8, basix.QuadratureType.gauss_jacobi)
    values = np.prod(points[:, None] ** np.array(space.exponents), axis=2)
    basis = np.linalg.qr(np.sqrt(weights)[:, None] * values)[0]
    slopes = np.random.default_rng(0).standard_normal((2, space.ndim))
    x, y = (basis.T * (points @ slope) @ basis for slope in slopes)
    ours = _commutator_rank(SHAPES[space.cell], np.array(space.exponents))
    assert ours == np.linalg.matrix_rank(x @ y - y @ x, 1e-12) > 0


def test_the_rank_in_exact_fractions():
    exponents = Space.of("quad", 4, form="integral").exponents

    def moments(i, j):
        sizes = [[(a + c + i + 1) * (b + d + j + 1) for a, b in exponents] for c, d in exponents]
        return fmpq_mat([[fmpq(1, size) for size in row] for row in sizes])

    one_way = moments(1, 0) * moments(0, 0).inv() * moments(0, 1)
    rank = (one_way - one_way.transpose()).rank()
    assert _commutator_rank(SHAPES["quad"], np.array(exponents)) == rank


def test_a_space_that_lacks_one_monomial_has_no_such_bound():
    shape, whole = SHAPES["quad"], mask_of(Space.of("quad", total_degree=7)).copy()
    assert moller_bound(shape, masks.polynomials(shape, 3), whole) == 12
    whole[3, 4] = False
    assert moller_bound(shape, masks.polynomials(shape, 3), whole) == 0


def test_a_lookup_does_not_compute_them(monkeypatch):
    monkeypatch.setattr("trunkquad.schema._space._proven_bound", None)
    assert len(trunkquad.rule("triangle", total_degree=7, catalogue=SHIPPED)) == 12


@pytest.mark.slow
def test_our_rules_and_the_published_rules():
    for entry in all_entries(SHIPPED):
        assert entry.space.proven_bound <= entry.count, entry.name
    for (cell, _), counts in published_rules().items():
        for degree, count in counts.items():
            assert bound(cell, degree) <= count.points, (cell, degree)


@pytest.mark.parametrize("cell", [cell for cell in basix.CellType if cell.name != "point"], ids=str)
def test_basixs_rules(cell):
    for degree in range(22):
        assert bound(cell, degree) <= len(basix.make_quadrature(cell, degree)[1])


@pytest.mark.skipif("TRUNKQUAD_TABLES" not in os.environ, reason="TRUNKQUAD_TABLES names no folder")
def test_other_peoples_tables():
    reports = trunkquad.verify_all(os.environ["TRUNKQUAD_TABLES"], sources=True)
    reached = [report for report in reports if (report.total_degree or 0) > 0]
    assert reached
    for report in reached:
        assert bound(report.cell, report.total_degree) <= report.points, report.source
