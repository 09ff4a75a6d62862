"""Add the outcome of a proof to a report."""

from dataclasses import replace
from importlib.util import find_spec

from trunkquad.schema import (
    Rule,
    Space,
    Symmetry,
    group_of,
    group_words,
    masks,
    named_group,
    parse_group,
)
from trunkquad.support import InputError

from .._report import Report

_NEEDS_FLINT = 'a proof needs python-flint: pip install "trunkquad[prove]"'


def check_can_prove() -> None:
    if not find_spec("flint"):
        raise InputError(_NEEDS_FLINT)


def with_proof(
    report: Report, rule: Rule | None, space: Space | None = None, symmetry: Symmetry = "none"
) -> Report:
    """The verdict stays as it is. `rule` is None for a table."""
    if rule is None:
        reason = "a proof needs a rule file's 40 digits, which `add` gives a table"
        return replace(report, proved=False, not_proved=reason)
    if not report:
        return replace(report, proved=False, not_proved="it is not valid")
    if not find_spec("flint"):
        return replace(report, proved=False, not_proved=_NEEDS_FLINT)
    from .contraction import NotProvedError
    from .rules import proved_distance

    group = parse_group(
        [*rule.generators, *group_words(named_group(symmetry, rule.cell), rule.cell)], rule.cell
    )
    try:
        return replace(
            report, proved=True, proof_distance=proved_distance(rule, space or rule.space, group)
        )
    except NotProvedError as error:
        return replace(report, proved=False, not_proved=str(error))


def proof_covers(rule: Rule, wider: Space) -> bool:
    """Whether each rule with this symmetry that is exact on the rule's space is on a wider one.

    That is so if the wider space holds the rule's own and has no further invariants, as when it
    only adds odd functions.
    """
    from .contraction import NotProvedError
    from .spans import Span

    try:
        own, more = (Span.around(space, group_of(rule)) for space in (rule.space, wider))
    except NotProvedError:
        return False
    is_within = masks.contains(own.shape, more.mask, own.mask)
    return is_within and own.count == more.count


def proof_text(report: Report) -> str:
    if not report.proved:
        return f"not proved: {report.not_proved}"
    text = f"proved: an exact rule lies within {report.proof_distance:.1e}"
    if report.wider_proved is False:
        return f"{text}; the proof does not cover the wider space"
    return text
