"""The search for rules. For users, `trunkquad.generate` and the command `campaign`.

A request begins in `_searching`, which cuts the search into short attempts (`_attempt`), each under
one group of symmetries, and hands them to worker processes. There `_equations` sets up the moment
equations for that group. `_elimination` removes one orbit of points after another, and each time
has `_solver` make the rule exact again. With the method "yogi", `_yogi` runs the paper's Algorithm
1 in their place. The outcomes go back to `_searching`, which gives more attempts to the groups that
do well, and has `_finishing` polish the best rule to 40 digits for the verifier.

Only the worker processes import JAX.
"""

from typing import TYPE_CHECKING

from trunkquad.support import lazy_names

from ._attempt import YogiLimits
from ._finishing.digits import with_digits
from ._limits import budget, check_searchable, likely_improvement
from ._searching.campaign import campaign
from ._searching.search import GenerateOptions, Search
from ._searching.workers import open_workers

if TYPE_CHECKING:
    from ._finishing.contributions import prepare, required_gains
else:  # the readers of tables would delay every search and worker
    _CONTRIBUTIONS = "._finishing.contributions"
    __getattr__ = lazy_names(__name__, prepare=_CONTRIBUTIONS, required_gains=_CONTRIBUTIONS)
