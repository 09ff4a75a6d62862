"""Rules as tables, source code and pictures. For users, `trunkquad.export` and `plot`."""

from ._formats import WRITERS
from ._layout import Layout
from ._plot import edges, plot
from ._sheet import CITATION, as_series, make_sheet, method_text
