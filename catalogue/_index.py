"""The file spaces.index, in which a catalogue records the largest space of each of its rules.

With it a lookup opens only the rule that it returns. A line has a checksum of a rule's file, the
maximal exponents of its space, and the file's name. A file that has no line, or has changed since,
has its space worked out anew.
"""

import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from trunkquad.schema import Mask, Shape, masks
from trunkquad.support import write_atomically

INDEX_NAME = "spaces.index"

_HEADER = "# A checksum of each rule, and the largest space on which it is exact. Do not edit.\n"
_LINE = re.compile(r"^([0-9a-f]{8}) ([0-9,;+]+) (.+)$", re.MULTILINE)


class Filing(NamedTuple):
    """One line of the index.

    `exponents` has the space's maximal exponents, as in "4,0;2,2;0,4". Any monomials that lack one
    of their divisors follow after a plus sign.
    """

    checksum: str
    exponents: str

    @staticmethod
    def of(checksum: str, mask: Mask) -> "Filing":
        core = masks.core(mask)
        parts = masks.corners(core).tolist(), np.argwhere(mask & ~core).tolist()
        texts = (";".join(",".join(map(str, row)) for row in rows) for rows in parts if rows)
        return Filing(checksum, "+".join(texts))

    def mask(self, shape: Shape) -> Mask | None:
        """The space as a mask, or None if the line is damaged."""
        try:
            corners, *loose = (
                np.array(re.split("[,;]", text), dtype=np.intp).reshape(-1, len(shape.simplices))
                for text in self.exponents.split("+")
            )
        except (ValueError, OverflowError):
            return None
        if max(rows.max() for rows in (corners, *loose)) > shape.max_power:
            return None
        closed = masks.closure(masks.from_exponents(corners))
        return masks.from_exponents(np.vstack([np.argwhere(closed), *loose])) if loose else closed


def checksum_of(path: Path) -> str:
    try:
        return f"{zlib.crc32(path.read_bytes()):08x}"
    except OSError:
        return ""


def read_index(folder: Path) -> dict[str, Filing]:
    """The index's lines, by each file's name within the folder, such as hex/mass-4-n72.json."""
    lines = _LINE.findall(_text(folder))
    return {name: Filing(checksum, exponents) for checksum, exponents, name in lines}


def write_index(folder: Path, filings: Mapping[str, Filing]) -> None:
    lines = (f"{own.checksum} {own.exponents} {name}\n" for name, own in sorted(filings.items()))
    if (text := _HEADER + "".join(lines)) != _text(folder):
        write_atomically(folder / INDEX_NAME, text, overwrite=True)


def _text(folder: Path) -> str:
    try:
        return (folder / INDEX_NAME).read_text("utf-8", errors="replace")
    except OSError:
        return ""
