"""Rules to and from their JSON files."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from trunkquad.support import (
    MAX_RULE_FILE_BYTES,
    TrunkquadError,
    check_size,
    decode,
    parse_json,
    plain_decimals,
    read_bytes,
    write_atomically,
)

from ._integrands import LINEAR_FORMS
from ._rule import Provenance, Rule, implied_construction
from ._space import Space, is_patch_test, shape_of
from ._spelling import describe


@plain_decimals()
def load(path: str | os.PathLike[str]) -> Rule:
    """Read a rule file, as `save` and the command `generate` write it.

    This checks the file's form. To check that the rule is exact, call `verify`.

    Parameters
    ----------
    path : path
        The file.

    Returns
    -------
    Rule
        The rule, whose `source` is the path.

    Raises
    ------
    InputError
        If the file cannot be read, or is no rule file.
    InvalidRuleError
        If a point is outside the cell, or the weights are not positive or have a wrong sum.

    Examples
    --------
    >>> trunkquad.save(trunkquad.rule("quad", 3), "mine.json")
    >>> len(trunkquad.load("mine.json"))
    13
    """
    try:
        return checked_rule(
            parse_json(decode(read_bytes(Path(path), MAX_RULE_FILE_BYTES))), str(path)
        )
    except TrunkquadError as error:
        raise type(error)(f"{path}: {error}") from None


def save(rule: Rule, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a rule file, which keeps all 40 digits and how the rule was found.

    Parameters
    ----------
    rule : Rule
        The rule to write.
    path : path
        The file. It appears whole, or not at all.
    overwrite : bool
        Whether to replace a file that exists.

    Raises
    ------
    InputError
        If the file exists, or cannot be written.

    Examples
    --------
    >>> trunkquad.save(trunkquad.rule("hex", 2), "brick.json", overwrite=True)
    """
    write_atomically(Path(path), file_text(rule), overwrite)


def file_text(rule: Rule) -> str:
    """The content of a rule's file, checked against the schema."""
    fields = to_fields(rule)
    checked_rule(fields)
    text = json_text(fields)
    check_size(len(text), MAX_RULE_FILE_BYTES)  # What is saved must load again.
    return text


def checked_rule(fields: Any, source: str | None = None) -> Rule:
    # Importing pydantic takes longer than all the rest of reading a catalogued rule.
    from ._model import checked_fields

    return from_fields(checked_fields(fields), source)


def from_fields(fields: dict[str, Any], source: str | None) -> Rule:
    authors = tuple(fields["provenance"]["authors"])
    provenance = Provenance(**fields["provenance"] | {"authors": authors})
    return Rule(
        Space.of(fields["cell"], **fields["space"]),
        tuple(map(tuple, fields["points"])),
        tuple(fields["weights"]),
        tuple(fields["symmetry"]),
        provenance,
        source,
        fields.get("construction")
        if fields["format_version"] >= 4
        else implied_construction(provenance),
    )


def to_fields(rule: Rule) -> dict[str, Any]:
    version = _oldest_format(rule)
    return {
        "format_version": version,
        "cell": rule.cell,
        "space": describe(rule.space),
        "symmetry": list(rule.generators),
        "provenance": asdict(rule.provenance) | {"authors": list(rule.provenance.authors)},
        **({"construction": rule.construction} if version >= 4 and rule.construction else {}),
        "points": list(map(list, rule.decimal_points)),
        "weights": list(rule.decimal_weights),
    }


def _oldest_format(rule: Rule) -> int:
    """The oldest format that can hold the rule, so that older releases read what they can."""
    space = rule.space
    needs = {
        2: space.geometry != "affine" or 0 in (space.degree or ()),
        3: space.geometry == "quadratic" or is_patch_test(space),
        4: space.form not in LINEAR_FORMS
        or rule.construction != implied_construction(rule.provenance),
    }
    return max([shape_of(space).first_format, *(number for number in needs if needs[number])])


def json_text(fields: dict[str, Any]) -> str:
    """One field, point or weight to a line, so that a diff reads well."""

    def value_text(name: str, value: Any) -> str:
        if name in ("points", "weights"):
            return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
        return json.dumps(value)

    lines = (f'  "{name}": {value_text(name, value)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
