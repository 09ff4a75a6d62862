"""Other people's point counts, with their sources, to set ours beside."""

from functools import cache
from typing import NamedTuple

from trunkquad.schema import (
    Cell,
    Space,
    Symmetry,
    gauss_shape,
    highest_denominator,
    mask_of,
    masks,
    part_of,
    shape_of,
    total_degree_of,
)

# For each source, "total degree:count" where it has the smallest rule that we found with positive
# weights and no point outside the cell.
_COUNTS: dict[tuple[Cell, Symmetry], dict[str, str]] = {
    ("quad", "none"): {
        "jukzi/cubature_atlas": (
            "1:1 2:3 3:4 4:6 5:7 6:10 7:12 8:16 9:17 10:22 11:24 12:31 13:33 14:40 15:43 16:51 "
            "17:54 18:64 19:67 20:77 21:81 22:92 23:96 24:109 25:113 26:126 27:131 28:145 29:150 "
            "30:166"
        )
    },
    ("quad", "full"): {
        "Diallo and Worku": (
            "1:1 3:4 5:8 7:12 9:20 11:28 13:37 15:48 17:57 19:72 21:85 23:101 25:120 27:137 29:157"
        )
    },
    ("hex", "none"): {
        "jukzi/cubature_atlas": (
            "1:1 2:4 3:6 4:10 5:13 6:22 7:26 8:42 9:48 10:71 11:81 12:114 13:126 14:169 15:186 "
            "16:243 17:261 18:326 19:357 20:440 21:473 22:548 23:605 24:716 25:774"
        )
    },
    ("hex", "full"): {
        "Diallo and Worku": (
            "1:1 3:8 5:14 7:34 9:58 11:90 13:148 15:199 17:282 19:369 21:495 23:617 25:828"
        )
    },
    ("triangle", "none"): {
        "jukzi/cubature_atlas": (
            "1:1 2:3 3:4 4:6 5:7 6:11 7:12 8:16 9:19 10:24 11:27 12:32 13:35 14:41 15:46 16:52 "
            "17:57 18:64 19:70 20:78 21:85 22:93 23:100 24:109 25:117 26:126 27:136 28:145 29:155 "
            "30:166 31:177 32:187 33:199 34:210 35:222 36:235 37:247 38:261 39:274 40:287 "
            "41:301 42:316 43:330 44:345 45:361 46:376 47:393 48:409 49:425 50:442"
        )
    },
    ("triangle", "full"): {
        "Xiao and Gimbutas": (
            "1:1 2:3 3:6 4:6 5:7 6:12 7:15 8:16 9:19 10:25 11:28 12:33 13:37 14:42 15:49 16:55 "
            "17:60 18:67 19:73 20:79 21:87 22:96 25:120 26:130"
        ),
        "Papanicolopulos (2016)": "23:102",
        "SummationByParts.jl": "24:111 27:139 28:148 30:169",
        "CubatureRules.jl": "29:157 35:225 40:291 45:364 50:445",
    },
    ("tet", "none"): {
        "jukzi/cubature_atlas": (
            "1:1 2:4 3:6 4:11 5:14 6:23 7:31 8:43 9:55 10:73 11:91 12:116 13:141 14:172 15:203 "
            "16:245 18:336 26:920 27:1025 28:1129 29:1248 30:1368"
        ),
        "Chuluunbaatar et al. (2022)": "17:284 19:383 20:441",
        "arkslobodkins/gen-quad": "21:508 22:578 23:653 24:736 25:822",
    },
    ("tet", "full"): {
        "PyFR's tables": "1:1 2:4 3:8 4:14 5:14 6:24 7:35 8:46 9:59 10:79 11:96 12:123 13:145",
        "Chuluunbaatar et al. (2022)": "14:175 15:209 16:248 17:284 18:343 19:383 20:441",
        "SummationByParts.jl": "21:540 23:706 24:756 25:904 26:992 27:1148 28:1200 29:1405 30:1564",
        "CubatureRules.jl": "22:609",
    },
    ("wedge", "none"): {
        "arkslobodkins/gen-quad": (
            "1:1 2:4 3:6 4:11 5:15 6:22 7:31 8:42 9:56 10:73 11:93 12:115 13:142 14:172 15:207 "
            "16:245 17:288 18:335 19:387 20:445"
        )
    },
    ("wedge", "full"): {
        "PyFR's tables": (
            "1:1 2:5 3:8 4:11 5:16 6:28 7:35 8:46 9:59 10:82 11:97 12:128 13:145 14:182 15:217 "
            "16:263 17:292 18:362 20:483"
        ),
        "CubatureRules.jl": "19:417",
    },
    ("pyramid", "none"): {
        "PyFR's tables": "1:1 3:6 11:92 13:142 15:206",
        "arkslobodkins/gen-quad": "2:4 6:22 8:43 10:73 12:115 14:172",
        "Diallo and Worku's comparison": "4:10 5:15 7:31 9:56",
    },
    ("pyramid", "full"): {
        "PyFR's tables": (
            "1:1 2:5 3:6 11:92 12:120 13:142 14:174 15:206 16:258 17:291 18:357 19:415 20:482"
        ),
        "Diallo and Worku's comparison": "4:10 5:15 6:23 7:31 8:44 9:56 10:76",
    },
    ("tesseract", "none"): {
        "Quadriceps.jl": "1:1 3:8 5:21 7:54 9:120",
        "arkslobodkins/gen-quad": "2:5 4:16 8:102",
    },
    ("pentatope", "none"): {
        "Frontin et al. (2021) or CubatureRules.jl": "1:1 2:5 8:105 10:210 11:281",
        "arkslobodkins/gen-quad": "3:8 4:17 5:26 6:45 7:68 9:148 12:378 13:483 14:626",
    },
    ("pentatope", "full"): {
        "Frontin et al. (2021) or CubatureRules.jl": (
            "1:1 2:5 3:15 4:20 5:30 6:56 7:70 8:105 9:151 10:210 11:281 12:420 13:530 14:725"
        )
    },
    ("tetprism", "none"): {
        "Frontin et al. (2021) or CubatureRules.jl": "1:1",
        "arkslobodkins/gen-quad": "2:5 3:8 4:16 5:26 6:45 7:67 8:103 9:145 10:209 11:276 12:368",
    },
    ("tetprism", "full"): {
        "Frontin et al. (2021) or CubatureRules.jl": (
            "1:1 2:6 3:12 4:20 5:27 6:61 7:72 8:114 9:159 10:259 11:322 12:468"
        )
    },
}


class Published(NamedTuple):
    points: int
    source: str


class _Unread(NamedTuple):
    """A source that we could not read, and that may have smaller rules from some degree on."""

    source: str
    cells: tuple[Cell, ...]
    is_symmetric: bool
    lowest_degree: int = 0
    # The degrees at which it probably has a rule as small as ours, so that we claim no record.
    probable_degrees: tuple[int, ...] = ()


_UNREAD = (
    _Unread("Diallo and Worku (arXiv:2601.14488)", ("wedge", "pyramid"), True, 11),
    _Unread("Jaśkowiec and Sukumar", ("hex", "wedge", "pyramid"), False),
    _Unread("Chuluunbaatar et al. (2022)", ("pentatope",), True, probable_degrees=(11, 12)),
    _Unread("CubatureRules.jl", ("tet",), True, 21),
)


@cache
def published_rules() -> dict[tuple[Cell, Symmetry], dict[int, Published]]:
    """The published counts for each cell and symmetry, by rising total degree.

    A fully symmetric rule also counts where no symmetry is asked for.
    """
    tables = {}
    for key, sources in _COUNTS.items():
        rows = [(*word.split(":"), name) for name, text in sources.items() for word in text.split()]
        tables[key] = {int(k): Published(int(n), name) for k, n, name in rows}
    for (cell, symmetry), symmetric in tables.items():
        for degree, rule in symmetric.items() if symmetry == "full" else ():
            known = tables[cell, "none"].get(degree)
            if known is None or rule.points < known.points:
                tables[cell, "none"][degree] = rule
    return {key: dict(sorted(table.items())) for key, table in tables.items()}


def is_record(cell: Cell, symmetry: Symmetry, degree: int, points: int) -> bool:
    """Whether a count is below the published one, and we have no sign that another has it too."""
    published = published_rules().get((cell, symmetry), {}).get(degree)
    is_probably_known = any(
        cell in each.cells and degree in each.probable_degrees for each in _UNREAD
    )
    return published is not None and points < published.points and not is_probably_known


def unread_sources(cell: Cell, symmetry: Symmetry, degree: int) -> list[str]:
    """The sources that may have a smaller rule than the published one that we know."""
    return [
        each.source
        for each in _UNREAD
        if cell in each.cells
        and degree >= each.lowest_degree
        and (each.is_symmetric or symmetry == "none")
    ]


def record_caveat(space: Space, symmetry: Symmetry) -> str | None:
    """What a reader must know before taking a count of ours by total degree for a record."""
    degree = total_degree_of(space)
    if degree is None or not (unread := unread_sources(space.cell, symmetry, degree)):
        return None
    return f"we could not read the rules of {' or of '.join(unread)}, which may be smaller"


def usual_rule(space: Space, symmetry: Symmetry) -> tuple[int, str] | None:
    """The size of the smallest rule that people have for a space, and what it is, where that is not
    Gauss: a published one by total degree or, on a prism, its base's times a Gauss line."""
    shape, degrees = shape_of(space), masks.to_exponents(mask_of(space))
    has_simplex = max(shape.simplices) > 1
    found = []
    if (has_simplex or total_degree_of(space) is not None) and not highest_denominator(space):
        found += _published(space.cell, symmetry, max(map(sum, degrees)))
    if has_simplex and not shape.is_simplex:
        height = gauss_shape(space)[1]
        own = _published(part_of(shape, [0]).name, symmetry, max(degree for degree, _ in degrees))
        found += [(count * height, f"{what} times Gauss ({height})") for count, what in own]
    return min(found, default=None)


def _published(cell: Cell, symmetry: Symmetry, least: int) -> list[tuple[int, str]]:
    rules = published_rules().get((cell, "none" if symmetry == "none" else "full"), {})
    return [
        (own.points, f"a {cell} rule of total degree {degree} from {own.source}")
        for degree, own in rules.items()
        if degree >= least
    ]
