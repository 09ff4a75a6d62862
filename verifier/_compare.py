"""What a change does to the catalogue, for the summary of a pull request."""

from dataclasses import dataclass
from pathlib import Path

from trunkquad.catalogue import catalogued_requests, request_text, rivals, unchecked_lookup
from trunkquad.schema import Rule, group_of

from ._proof.outcome import proof_text, with_proof
from ._rules import verify_rule

FAILING = ("worse", "invalid")


@dataclass(frozen=True)
class Change:
    request: str
    before: Rule
    after: Rule
    verdict: str
    proof: str


def compare(base: Path, head: Path) -> list[Change]:
    """Put every request that either catalogue answers to both."""
    changes = []
    for space, kind in dict.fromkeys(catalogued_requests(base) + catalogued_requests(head)):
        before, after = (unchecked_lookup(space, kind, folder) for folder in (base, head))
        if before == after:
            continue
        gain = len(before) - len(after)
        if rivals(after, before):
            gain = len(group_of(after)) - len(group_of(before))
        verdict = "improved" if gain > 0 else "worse" if gain < 0 else "replaced"
        if not (report := verify_rule(after, space, kind)):
            verdict = "invalid"
        proof = proof_text(with_proof(report, after, space, kind))
        changes.append(Change(request_text(str(space), kind), before, after, verdict, proof))
    return changes


def summary(changes: list[Change]) -> str:
    """The changes as Markdown. No text from a contributor's file goes into it."""
    if not changes:
        return "## Catalogue\n\nNo entry changes.\n"
    lines = ["## Catalogue", "", "| request | before | after | proof | verdict |", "|---" * 5 + "|"]
    for change in changes:
        sizes = (
            f"{len(r)} points, symmetry {len(group_of(r))}" for r in (change.before, change.after)
        )
        verdict = f"**{change.verdict}**" if change.verdict in FAILING else change.verdict
        lines.append(f"| {' | '.join([change.request, *sizes, change.proof, verdict])} |")
    return "\n".join(lines) + "\n"
