"""The reference cells: the unit square and the unit cube."""

from typing import Literal

from trunkquad.support import InputError, brief

Cell = Literal["quad", "hex"]
Domain = Literal["unit", "biunit"]

DIMENSION: dict[Cell, int] = {"quad": 2, "hex": 3}
AXES = "xyz"

_SPELLINGS: dict[Cell, tuple[str, ...]] = {
    "quad": ("quad", "quadrilateral", "quadrangle", "square", "2", "2d"),
    "hex": ("hex", "hexahedron", "hexahedral", "hexa", "cube", "brick", "3", "3d"),
}


def parse_cell(name: object) -> Cell:
    """The cell that a usual spelling, a dimension or another library's enum stands for."""
    spelling = str(getattr(name, "name", name)).strip().lower()
    for cell, spellings in _SPELLINGS.items():
        if spelling in spellings:
            return cell
    raise InputError(
        f"unknown cell {brief(name)}: the cells are quad (quadrilateral, square, 2) "
        "and hex (hexahedron, cube, 3)"
    )


def domain_text(domain: Domain, dimension: int) -> str:
    return f"[{0 if domain == 'unit' else -1},1]^{dimension}"
