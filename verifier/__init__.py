"""Checks in mpmath against exact integrals, proofs, and the comparison of catalogues."""

from ._compare import FAILING, compare, summary
from ._entries import verify_entry
from ._floats import Functions, functions_in, functions_of
from ._moments import Moments, precision_for
from ._proof.outcome import check_can_prove, proof_text, with_proof
from ._report import Culprit, NotUnderstood, Report, figure
from ._rules import boundary_gaps, broken_symmetries, geometry, loss_of, verify_rule
