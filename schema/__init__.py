"""Cells, spaces, symmetry groups, rules and the rule file.

`RuleFile` is the file's pydantic model; `rule.schema.json` in this package is its JSON Schema.
It is public. The other names are for trunkquad's own folders.
"""

from typing import TYPE_CHECKING, Any

from . import _basis as basis
from . import _masks as masks
from ._cells import (
    AXES,
    SHAPES,
    Cell,
    Shape,
    parse_cell,
    spelled_cell,
)
from ._conventions import CONVENTIONS, WEIGHT_SUMS, Convention, Reading, readings
from ._integrands import LINEAR_FORMS
from ._maps import Maps, trunk_maps
from ._masks import Exponent, Mask
from ._placing import Floats
from ._rule import (
    DIGITS,
    MAX_LOSS,
    MIN_BOUNDARY_DISTANCE,
    Provenance,
    Rule,
    boundary_distance,
    decimal_text,
    group_of,
    symmetric_table,
)
from ._rulefile import checked_rule, from_fields, load, save, to_fields
from ._space import (
    FAMILIES,
    FORMS,
    GEOMETRIES,
    Degree,
    Space,
    SpaceOptions,
    degree_text,
    gauss_shape,
    highest_lift,
    mask_of,
    parse_form,
    permuted,
    rank_bound,
    shadow_of,
    shape_of,
    standard_order,
)
from ._spans import form_space, span_space
from ._spelling import caveats, command_words, describe, purpose, total_degree_of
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
    invariant_count,
    named_group,
    parse_element,
    parse_group,
    parse_symmetry,
    preserving,
)
from ._version import VERSION

if TYPE_CHECKING:
    from ._model import RuleFile

__all__ = [
    "AXES",
    "CONVENTIONS",
    "DIGITS",
    "FAMILIES",
    "FORMS",
    "GEOMETRIES",
    "KINDS",
    "LINEAR_FORMS",
    "MAX_LOSS",
    "MIN_BOUNDARY_DISTANCE",
    "SHAPES",
    "VERSION",
    "WEIGHT_SUMS",
    "Cell",
    "Convention",
    "Degree",
    "Element",
    "Exponent",
    "Floats",
    "Group",
    "Maps",
    "Mask",
    "Provenance",
    "Reading",
    "Rule",
    "RuleFile",
    "Shape",
    "Space",
    "SpaceOptions",
    "Symmetry",
    "apply",
    "basis",
    "boundary_distance",
    "caveats",
    "checked_rule",
    "command_words",
    "conjugate",
    "decimal_text",
    "degree_text",
    "describe",
    "form_space",
    "from_fields",
    "gauss_shape",
    "generated",
    "group_of",
    "group_words",
    "highest_lift",
    "identity",
    "implied_kinds",
    "invariant_count",
    "load",
    "mask_of",
    "masks",
    "named_group",
    "parse_cell",
    "parse_element",
    "parse_form",
    "parse_group",
    "parse_symmetry",
    "permuted",
    "preserving",
    "purpose",
    "rank_bound",
    "readings",
    "save",
    "shadow_of",
    "shape_of",
    "span_space",
    "spelled_cell",
    "standard_order",
    "symmetric_table",
    "to_fields",
    "total_degree_of",
    "trunk_maps",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Loaded on first use, to keep pydantic out of the time that reading a rule takes.
        if name == "RuleFile":
            from ._model import RuleFile

            return RuleFile
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
