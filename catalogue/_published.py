"""Other people's point counts, to set ours beside. docs/counts.md names the sources."""

from functools import cache

from trunkquad.schema import (
    Cell,
    Space,
    Symmetry,
    gauss_shape,
    highest_lift,
    mask_of,
    masks,
    total_degree_of,
)

# Total degree:count, the smallest that we found with positive weights and no point outside.
_COUNTS: dict[tuple[Cell, Symmetry], str] = {
    ("quad", "none"): (
        "1:1 2:3 3:4 4:6 5:7 6:10 7:12 8:16 9:17 10:22 11:24 12:31 13:33 14:40 15:43 16:51 "
        "17:54 18:64 19:67 20:77 21:81 22:92 23:96 24:109 25:113 26:126 27:131 28:145 29:150 "
        "30:166"
    ),
    ("quad", "full"): (
        "1:1 3:4 5:8 7:12 9:20 11:28 13:37 15:48 17:57 19:72 21:85 23:101 25:120 27:137 29:157"
    ),
    ("hex", "none"): (
        "1:1 2:4 3:6 4:10 5:13 6:22 7:26 8:42 9:48 10:71 11:81 12:114 13:126 14:169 15:186 "
        "16:243 17:261 18:326 19:357 20:440 21:473 23:605 25:774"
    ),
    ("hex", "full"): (
        "1:1 3:8 5:14 7:34 9:58 11:90 13:148 15:199 17:282 19:369 21:495 23:617 25:828"
    ),
    ("triangle", "none"): (
        "1:1 2:3 3:4 4:6 5:7 6:11 7:12 8:16 9:19 10:24 11:27 12:32 13:35 14:41 15:46 16:52 "
        "17:57 18:64 19:70 20:78 21:85 22:93 23:100 24:109 25:117 26:126 27:136 28:145 29:155 "
        "30:166"
    ),
    ("triangle", "full"): (
        "1:1 2:3 3:6 4:6 5:7 6:12 7:15 8:16 9:19 10:25 11:28 12:33 13:37 14:42 15:49 16:55 "
        "17:60 18:67 19:73 20:79 21:87 22:96 23:103 24:111 25:120 26:130 27:139 28:148 29:159 "
        "30:169 35:225 40:292 45:367 50:448"
    ),
    ("tet", "none"): (
        "1:1 2:4 3:6 4:11 5:14 6:23 7:31 8:43 9:55 10:73 11:91 12:116 13:141 14:172 15:203 "
        "16:245 17:284 18:336 19:383 20:441"
    ),
    ("tet", "full"): (
        "1:1 2:4 3:8 4:14 5:14 6:24 7:35 8:46 9:59 10:79 11:96 12:123 13:145 14:172 15:209 "
        "16:248 17:284 18:343 19:383 20:441"
    ),
    ("wedge", "none"): (
        "1:1 2:4 3:6 4:11 5:15 6:22 7:31 8:42 9:56 10:73 11:93 12:115 13:142 14:172 15:207 16:245"
    ),
    ("wedge", "full"): (
        "1:1 2:5 3:8 4:11 5:16 6:28 7:35 8:46 9:59 10:82 11:97 12:128 13:145 14:182 15:217 "
        "16:263 17:292 18:362 19:420 20:483"
    ),
    ("pyramid", "none"): (
        "1:1 2:4 3:6 4:10 5:15 6:22 7:31 8:43 9:56 10:73 11:92 12:115 13:142 14:172 15:206"
    ),
    ("pyramid", "full"): (
        "1:1 2:5 3:6 4:10 5:15 6:23 7:31 8:44 9:56 10:76 11:92 12:120 13:142 14:174 15:206 "
        "16:258 17:291 18:357 19:415 20:482"
    ),
    ("tesseract", "none"): ("1:1 2:5 3:8 4:16 5:21 6:45 7:54 8:102 9:120"),
}


@cache
def published_counts() -> dict[tuple[Cell, Symmetry], dict[int, int]]:
    pairs = {key: (word.split(":") for word in text.split()) for key, text in _COUNTS.items()}
    return {key: {int(degree): int(n) for degree, n in own} for key, own in pairs.items()}


def usual_rule(space: Space, symmetry: Symmetry) -> tuple[int, str] | None:
    """The size of the smallest rule that people have for a space, and what it is, where that is not
    Gauss: a published one by total degree or, on a wedge, a triangle's times a Gauss line."""
    degrees = masks.to_exponents(mask_of(space))
    found = []
    is_by_degree = space.cell in ("triangle", "tet", "wedge") or total_degree_of(space) is not None
    if is_by_degree and not highest_lift(space):
        found += _published(space.cell, symmetry, max(map(sum, degrees)))
    if space.cell == "wedge":
        height = gauss_shape(space)[1]
        own = _published("triangle", symmetry, max(degree for degree, _ in degrees))
        found += [(count * height, f"{what} times Gauss ({height})") for count, what in own]
    return min(found, default=None)


def _published(cell: Cell, symmetry: Symmetry, least: int) -> list[tuple[int, str]]:
    counts = published_counts().get((cell, "none" if symmetry == "none" else "full"), {})
    return [(n, f"a {cell} rule of total degree {k}") for k, n in counts.items() if k >= least]
