"""Other people's point counts. docs/counts.md names the sources."""


def _series(counts: str, step: int = 1) -> dict[int, int]:
    return {1 + step * place: int(count) for place, count in enumerate(counts.split())}


# By the degree of the element, for its mass matrix.
PAPER = {"quad": _series("4 9 13 19 27 36 46 58 71 85"), "hex": _series("8 25 43 74 118 178")}

# By total degree: the smallest that we found with positive weights and no point outside the cell.
RECORDS = {
    ("quad", "none"): _series(
        "1 3 4 6 7 10 12 16 17 22 24 31 33 40 43 51 54 64 67 77 81 92 96 "
        "109 113 126 131 145 150 166"
    ),
    ("quad", "full"): _series("1 4 8 12 20 28 37 48 57 72 85 101 120 137 157", step=2),
    ("hex", "none"): _series(
        "1 4 6 10 13 22 26 42 48 71 81 114 126 169 186 243 261 326 357 440 473"
    ),
    ("hex", "full"): _series("1 8 14 34 58 90 148 199 282 369 495", step=2),
}
