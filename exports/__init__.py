"""Rules as tables, source code and pictures. For users, `trunkquad.export` and `plot`."""

from ._formats import WRITERS
from ._plot import plot
from ._sheet import convention_text, make_sheet, method_text

__all__ = ["WRITERS", "convention_text", "make_sheet", "method_text", "plot"]
