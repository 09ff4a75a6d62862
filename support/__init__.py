"""What every folder needs and none is about: errors, arguments, files, decimals, processes."""

from typing import TYPE_CHECKING

from ._arguments import choice, positive, whole
from ._caching import cached_property
from ._decimals import EXACT, plain_decimals
from ._errors import (
    InputError,
    InvalidRuleError,
    NoRuleFoundError,
    TrunkquadError,
    WorkerError,
    brief,
)
from ._input import (
    MAX_BYTES,
    MAX_DIGITS,
    MAX_EXPONENT,
    MAX_NESTING,
    MAX_POINTS,
    MAX_RULE_FILE_BYTES,
    NUMBER,
    check_size,
    decode,
    encoding_of,
    parse_decimal,
    parse_json,
    read_bytes,
    read_stream,
)
from ._lazy import lazy_names
from ._output import check_folder_writable, check_writable, write_atomically
from ._progress import Progress, clear_progress, write_aside

if TYPE_CHECKING:
    from ._locking import locked
    from ._processes import Processes, core_count
else:  # reading a rule needs no worker processes, and no lock
    __getattr__ = lazy_names(
        __name__, Processes="._processes", core_count="._processes", locked="._locking"
    )
