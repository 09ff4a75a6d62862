"""Reading tables, and checks in mpmath against exact integrals. For users, `trunkquad.verify`."""

from ._check import Check, PathLike, VerifyOptions
from ._compare import FAILING, compare, summary
from ._proving import proof_text, with_proof
from ._report import Report
from ._rules import loss_of, verify_rule
from ._table import Table
from ._tables import placement_warnings, verify_table

__all__ = [
    "FAILING",
    "Check",
    "PathLike",
    "Report",
    "Table",
    "VerifyOptions",
    "compare",
    "loss_of",
    "placement_warnings",
    "proof_text",
    "summary",
    "verify_rule",
    "verify_table",
    "with_proof",
]
