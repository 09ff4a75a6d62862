"""Cells, spaces, symmetry groups, rules and the rule file.

`RuleFile` is the file's pydantic model; `rule.schema.json` in this package is its JSON Schema.
It is public. The other names are for trunkquad's own folders.
"""

from typing import TYPE_CHECKING, Any

from . import _masks as masks
from ._cells import AXES, DIMENSION, Cell, Domain, domain_text, parse_cell
from ._masks import Exponent, Mask
from ._rule import (
    DIGITS,
    MAX_LOSS,
    MIN_BOUNDARY_DISTANCE,
    Floats,
    Provenance,
    Rule,
    boundary_distance,
    decimal_text,
    group_of,
)
from ._rulefile import checked_rule, from_fields, load, save, to_fields
from ._space import (
    FAMILIES,
    FORMS,
    GEOMETRIES,
    MAX_POWER,
    Degree,
    Form,
    Space,
    SpaceOptions,
    command_words,
    degree_text,
    describe,
    gauss_shape,
    mask_of,
    permuted,
    power_limits,
    standard_order,
    total_degree_of,
)
from ._symmetry import (
    KINDS,
    Element,
    Group,
    Symmetry,
    apply,
    conjugate,
    generated,
    group_words,
    identity,
    implied_kinds,
    named_group,
    parse_element,
    parse_group,
    parse_symmetry,
    preserving,
    subgroup_classes,
)
from ._version import VERSION

if TYPE_CHECKING:
    from ._model import RuleFile

__all__ = [
    "AXES",
    "DIGITS",
    "DIMENSION",
    "FAMILIES",
    "FORMS",
    "GEOMETRIES",
    "KINDS",
    "MAX_LOSS",
    "MAX_POWER",
    "MIN_BOUNDARY_DISTANCE",
    "VERSION",
    "Cell",
    "Degree",
    "Domain",
    "Element",
    "Exponent",
    "Floats",
    "Form",
    "Group",
    "Mask",
    "Provenance",
    "Rule",
    "RuleFile",
    "Space",
    "SpaceOptions",
    "Symmetry",
    "apply",
    "boundary_distance",
    "checked_rule",
    "command_words",
    "conjugate",
    "decimal_text",
    "degree_text",
    "describe",
    "domain_text",
    "from_fields",
    "gauss_shape",
    "generated",
    "group_of",
    "group_words",
    "identity",
    "implied_kinds",
    "load",
    "mask_of",
    "masks",
    "named_group",
    "parse_cell",
    "parse_element",
    "parse_group",
    "parse_symmetry",
    "permuted",
    "power_limits",
    "preserving",
    "save",
    "standard_order",
    "subgroup_classes",
    "to_fields",
    "total_degree_of",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Loaded on first use, to keep pydantic out of the time that reading a rule takes.
        if name == "RuleFile":
            from ._model import RuleFile

            return RuleFile
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
