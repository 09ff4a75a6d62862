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
    ("triangle", "none"): _series("1 3 4 6 7 11 12 16 19 24 27 32 35 41 46 52 57 64 70 78"),
    ("triangle", "full"): _series("1 3 6 6 7 12 15 16 19 25 28 33 37 42 49 55 60 67 73 79"),
    ("tet", "none"): _series("1 4 6 11 14 23 31 43 55 73 91 116 141 172"),
    ("tet", "full"): _series("1 4 8 14 14 24 35 46 59 79 96 123 145 172"),
    ("wedge", "none"): _series("1 4 6 11 15 22 31 42 56 73 93 115"),
    ("wedge", "full"): _series("1 5 8 11 16 28 35 46 59 82 97 128"),
    ("tesseract", "none"): _series("1 5 8 16 21 45 54 102 120"),
}
