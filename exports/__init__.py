"""Rules as tables, source code and pictures. For users, `trunkquad.export` and `plot`."""

from ._formats import WRITERS
from ._plot import edges, plot
from ._sheet import CITATION, as_series, convention_text, make_sheet, method_text

__all__ = [
    "CITATION",
    "WRITERS",
    "as_series",
    "convention_text",
    "edges",
    "make_sheet",
    "method_text",
    "plot",
]
