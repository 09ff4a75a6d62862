"""Other people's point counts. docs/counts.md names the sources."""


def _series(counts: str, step: int = 1) -> dict[int, int]:
    return {1 + step * place: int(count) for place, count in enumerate(counts.split())}


# By the degree of the element, for its mass matrix.
PAPER = {"quad": _series("4 9 13 19 27 36 46 58 71 85"), "hex": _series("8 25 43 74 118 178")}

# By the degree of the element: the points that these codes take for a pyramid's mass matrix.
PYRAMID_DEFAULTS = {"Basix, MFEM": _series("27 64 125 216"), "NGSolve": _series("12 36 80 150")}
