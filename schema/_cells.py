"""The reference cells, which are Basix's, and the names that they go by."""

from collections.abc import Sequence

from trunkquad.support import InputError, brief

from ._cone import Cone
from ._shape import Cell, Shape

SHAPES: dict[Cell, Shape] = {
    shape.name: shape
    for shape in (
        Shape("line", (1,), 1000, "interval segment segm edge 1 1d", 2),
        Shape("quad", (1, 1), 200, "quadrilateral quadrangle square 2 2d", 1),
        Shape("hex", (1, 1, 1), 100, "hexahedron hexahedral hexa cube brick 3 3d", 1),
        Shape("tesseract", (1, 1, 1, 1), 40, "hypercube 4-cube 4 4d", 2),
        Shape("triangle", (2,), 100, "tri trig triangular", 2),
        Shape("tet", (3,), 50, "tetrahedron tetrahedral tetra", 2),
        Shape("wedge", (2, 1), 80, "prism pri penta pentahedron", 2),
        Cone("pyramid", (3,), 50, "pyr pyra", 3, base=(1, 1)),
        Shape("pentatope", (4,), 30, "4-simplex pentachoron 5-cell", 4),
        Shape("tetprism", (3, 1), 40, "tetrahedral-prism tet-prism", 4),
    )
}

_SPELLINGS = {word: cell for cell, s in SHAPES.items() for word in (cell, *s.spellings.split())}


def straightened(shape: Shape) -> Shape:
    """The product of simplices that a cell is the image of."""
    return _product_of(shape.simplices)


def part_of(shape: Shape, places: Sequence[int]) -> Shape:
    """The product of some of a cell's factors."""
    factors = tuple(shape.factors[place] for place in places)
    return shape if factors == shape.factors else _product_of(factors)


def _product_of(factors: tuple[int, ...]) -> Shape:
    return next(shape for shape in SHAPES.values() if shape.simplices == shape.factors == factors)


def spelled_cell(name: object) -> Cell | None:
    """The cell that a usual spelling, a box's dimension or another library's enum stands for."""
    return _SPELLINGS.get(str(getattr(name, "name", name)).strip().lower())


def parse_cell(name: object) -> Cell:
    if (cell := spelled_cell(name)) is None:
        raise InputError(
            f"unknown cell {brief(name)}: the cells are line (interval), quad (quadrilateral), "
            "hex (hexahedron), tesseract (4d), triangle, tet (tetrahedron), wedge (prism), "
            "pyramid, pentatope (4-simplex) and tetprism (a tet times a line)"
        )
    return cell
