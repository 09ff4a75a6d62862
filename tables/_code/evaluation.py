"""From a source's text to its arrays, and to the long literals that must be accounted for."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from trunkquad.support import InputError, plain_decimals

from .._number import EXPRESSION_DIGITS
from .dialects import DIALECTS
from .languages import MAX_CODE_BYTES, Language, Literal, long_literals, without_remarks
from .preprocessing import Preprocessor, free_form
from .python import parse_python
from .statements import Follower
from .variables import Found

# The name under which a source is listed if none of it can be followed.
WHOLE_FILE = "the whole file"

_UNKNOWN_MACRO = "it is under an #if on a macro that the file does not define"
_AFTER_LEAVING = "it comes after a break or a return"


class Contents(NamedTuple):
    """What a source holds. `owners` has the name and the line of each literal's array, `spans` the
    lines of that array's statements in `code`, and `reasons` the lines at which a name's value
    became unknown, and why. `skipped` has each stretch of lines that was not followed, after the
    reason."""

    code: str
    arrays: list[Found]
    literals: list[Literal]
    owners: dict[Literal, tuple[str, int]]
    spans: Mapping[tuple[str, int], Iterable[int]]
    reasons: dict[str, dict[int, str]]
    skipped: list[tuple[str, list[int]]]

    def reason(self, name: str, line: int) -> str | None:
        """The first that comes before the next array of that name."""
        later = (k for other, k in self.owners.values() if other == name and k > line)
        end, own = min(later, default=math.inf), self.reasons.get(name, {})
        return next((own[k] for k in sorted(own) if line <= k < end), None)


@plain_decimals(EXPRESSION_DIGITS)
def evaluate(text: str, language: Language) -> Contents:
    if len(text) > MAX_CODE_BYTES:
        raise InputError(f"the source is larger than the limit of {MAX_CODE_BYTES >> 20} MiB")
    code = without_remarks(free_form(text) if language.is_fixed_form else text, language)
    # What stands past column 72 is no code, but it must not go unmentioned.
    whole = without_remarks(free_form(text, None), language) if language.is_fixed_form else code
    literals, preprocessor = long_literals(whole), Preprocessor()
    try:
        if language.grammar == "python":
            tree = parse_python(text)
        else:
            expanded = preprocessor.run(code) if language.has_macros else code
            tree = DIALECTS[language.grammar](language.grammar).parse(expanded)
        follower = Follower(language, set(literals), preprocessor.homes)
        follower.run(tree)
    except (InputError, RecursionError, MemoryError) as error:
        reason = str(error) if isinstance(error, InputError) else "it is nested past the limit"
        if not literals:
            raise InputError(reason) from None
        owner = WHOLE_FILE, 1
        spans = {owner: range(1, whole.count("\n") + 2)}
        owners, reasons = dict.fromkeys(literals, owner), {WHOLE_FILE: {1: reason}}
        return Contents(whole, [], literals, owners, spans, reasons, [])
    found = (each for each in follower.state.found if not each.is_withdrawn)
    arrays = sorted(found, key=lambda each: each.line)
    literals += (each for each in follower.owners if each.entry)
    skipped = [(_UNKNOWN_MACRO, lines) for lines in preprocessor.skipped.values()]
    skipped.append((_AFTER_LEAVING, follower.unreached_lines()))
    return Contents(
        whole, arrays, literals, follower.owners, follower.spans, follower.state.reasons, skipped
    )
