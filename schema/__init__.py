"""Cells, spaces, symmetry groups, rules and the rule file.

`RuleFile` is the file's pydantic model; `rule.schema.json` in this package is its JSON Schema.
It is public. The other names are for trunkquad's own folders.
"""

from typing import TYPE_CHECKING

from trunkquad.support import lazy_names

from . import _basis as basis
from . import _masks as masks
from ._cells import SHAPES, parse_cell, part_of, spelled_cell, straightened
from ._cone import Cone
from ._conventions import CONVENTIONS, WEIGHT_SUMS, Convention, Reading, readings
from ._integrands import LINEAR_FORMS
from ._maps import Maps, trunk_maps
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
from ._rulefile import checked_rule, file_text, from_fields, load, save, to_fields
from ._shape import AXES, Cell, Exponent, Mask, Shape
from ._space import (
    FAMILIES,
    FORMS,
    GEOMETRIES,
    Degree,
    Space,
    SpaceOptions,
    degree_text,
    full_total_degree,
    gauss_shape,
    highest_denominator,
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
    Group,
    Symmetry,
    SymmetryMap,
    apply,
    conjugate,
    generated,
    group_words,
    identity,
    implied_kinds,
    invariant_count,
    named_group,
    parse_group,
    parse_map,
    parse_symmetry,
    preserving,
)
from ._version import VERSION

if TYPE_CHECKING:
    from ._model import RuleFile as RuleFile
else:  # pydantic takes longer to import than a rule takes to read
    __getattr__ = lazy_names(__name__, RuleFile="._model")
