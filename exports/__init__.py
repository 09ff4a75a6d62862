"""Rules as tables, source code and pictures. For users, `trunkquad.export` and `plot`."""

from ._formats import WRITERS
from ._plot import plot
from ._sheet import make_sheet

__all__ = ["WRITERS", "make_sheet", "plot"]
