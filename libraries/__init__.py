"""Rules for other finite element libraries: for their elements, their forms and their interfaces.

None of those libraries is imported before one of its objects is seen.
"""

from ._adapters import to_felupe, to_fenicsx, to_finat, to_mfem, to_ngsolve, to_skfem
from ._report import FormReport
from ._rule_for import rule_for
from ._with_rules import report_rules, search_rules, with_rules
