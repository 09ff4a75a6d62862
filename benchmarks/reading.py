"""A fresh process that reads a rule, against one that imports NumPy; and verifying everything."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from itertools import islice, product
from pathlib import Path

from timing import medians

from trunkquad.catalogue._entries import SHIPPED


def python(*arguments: str) -> partial:
    return partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)


def grow(folder: Path, extra: int) -> None:
    """Add empty files named as rules for other spaces, each of a plausible size."""
    for a, b, c, coefficient in islice(product(range(1, 11), repeat=4), extra):
        count = (2 * a + coefficient + 1) * (2 * b + coefficient + 1) * (2 * c + coefficient + 1)
        (
            folder / "hex" / f"mass-{a}x{b}x{c}-tensor-coef{coefficient}-n{count // 8 + 9}.json"
        ).touch()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        grown = Path(shutil.copytree(SHIPPED, Path(scratch, "rules")))
        grow(grown, 5000)
        read = "import trunkquad; trunkquad.rule('hex', {}).points"
        # Stand the grown folder in for the shipped one, to time the same code.
        swap = (
            "import pathlib, trunkquad.catalogue._entries as e; "
            f"e.SHIPPED = pathlib.Path({str(grown)!r}); "
        )
        programs = {
            "import numpy": "import numpy",
            "read hex 4": read.format(4),
            "read hex 10": read.format(10),
            "read hex 4, 5000 more files": swap + read.format(4),
            "read hex 10, 5000 more files": swap + read.format(10),
        }
        times = medians(*(python("-c", program) for program in programs.values()), rounds=21)
    for name, seconds in zip(programs, times, strict=True):
        print(f"{name}: {seconds * 1e3:.0f} ms, {seconds / times[0]:.2f} times NumPy")
    print(f"trunkquad verify: {medians(python('-m', 'trunkquad', 'verify'), rounds=1)[0]:.1f} s")


if __name__ == "__main__":
    main()
