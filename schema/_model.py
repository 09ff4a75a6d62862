"""The pydantic model of a rule file."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from trunkquad.support import (
    EXACT,
    MAX_POINTS,
    NUMBER,
    InputError,
    InvalidRuleError,
    brief,
    parse_decimal,
    plain_decimals,
)

from ._cells import SHAPES
from ._integrands import Form, Geometry
from ._rule import DIGITS, Construction
from ._shape import Cell
from ._space import Family, Space
from ._symmetry import parse_group
from ._version import FORMAT_VERSION

# Rounding each weight to 40 digits moves their sum by at most 5e-40.
WEIGHT_SUM_TOLERANCE = Decimal(f"1e{1 - DIGITS}")


def _checked_decimal(word: str) -> str:
    parse_decimal(word)
    return word


DecimalString = Annotated[
    str,
    AfterValidator(_checked_decimal),
    Field(json_schema_extra={"pattern": f"^{NUMBER.pattern}$"}),
]


def _as_integer(value: object) -> object:
    """Take 3.0 for an integer and refuse true, as JSON Schema does."""
    if isinstance(value, bool):
        raise InputError("it must be a whole number, not true or false")
    if isinstance(value, float | Decimal) and Decimal(str(value)).is_finite():
        return int(value) if Fraction(value).denominator == 1 else value
    return value


Integer = Annotated[int, BeforeValidator(_as_integer)]
Natural = Annotated[int, Field(ge=0), BeforeValidator(_as_integer)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class SpaceFields(_Strict):
    """The polynomials that the rule integrates: a degree with options, or a list of exponents."""

    degree: list[Natural] | None = None
    form: Form | None = Field(
        default=None, description="Those with more than two factors are from format 4 on."
    )
    family: Family | None = None
    test_degree: list[Natural] | None = None
    coefficient_degree: Natural | None = None
    geometry: Geometry | None = Field(
        default=None, description="From format 2 on; quadratic from 3 on."
    )
    exponents: list[Annotated[list[Integer], Field(fail_fast=True)]] | None = Field(
        default=None, fail_fast=True
    )


class ProvenanceFields(_Strict):
    """How the rule was found, and by whom."""

    method: str = Field(min_length=1)
    seed: Integer | None
    command: str | None
    version: str = Field(description="The trunkquad version that wrote the file.")
    authors: list[str]


class RuleFile(_Strict):
    """A quadrature rule on a reference cell."""

    json_schema: str | None = Field(default=None, alias="$schema", description="For editors.")
    format_version: Annotated[Literal[1, 2, 3, 4], BeforeValidator(_as_integer)]
    cell: Cell
    space: SpaceFields
    symmetry: list[str] = Field(
        max_length=384, description='Generators of a group, about the centre, such as "-y,x".'
    )
    provenance: ProvenanceFields
    construction: Construction | None = Field(
        default=None, description="For a Gauss rule or another product. From format 4 on."
    )
    points: list[Annotated[list[DecimalString], Field(max_length=4)]] = Field(
        min_length=1,
        max_length=MAX_POINTS,
        fail_fast=True,
        description="Distinct points strictly inside the cell, to 40 significant digits.",
    )
    weights: list[DecimalString] = Field(
        max_length=MAX_POINTS,
        fail_fast=True,
        description="A positive weight for each point; they sum to the cell's volume.",
    )

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        ndim = SHAPES[self.cell].ndim
        try:
            field = "space"
            Space.of(self.cell, **self.space.model_dump())
            field = "symmetry"
            parse_group(self.symmetry, self.cell)
        except InputError as error:
            raise InputError(f"{field}: {error}") from None
        if len(self.weights) != len(self.points):
            raise InputError(f"weights: {len(self.weights)} of them for {len(self.points)} points")
        for index, point in enumerate(self.points):
            if len(point) != ndim:
                raise InputError(f"points[{index}]: a point on a {self.cell} has {ndim} entries")
        return self

    @model_validator(mode="after")
    @plain_decimals(EXACT)
    def _check_points(self) -> Self:
        seen: dict[tuple[Decimal, ...], int] = {}
        for index, words in enumerate(self.points):
            point = tuple(map(Decimal, words))
            for word, x in zip(words, point, strict=True):
                if not 0 < x < 1:
                    raise InvalidRuleError(
                        f"points[{index}]: {brief(word)} is not strictly inside (0, 1)"
                    )
            if min(SHAPES[self.cell].gaps(point)) <= 0:
                raise InvalidRuleError(
                    f"points[{index}]: it is not strictly inside the {self.cell}"
                )
            if seen.setdefault(point, index) != index:
                raise InvalidRuleError(f"points[{index}]: it repeats points[{seen[point]}]")
        return self

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        weights = list(map(Decimal, self.weights))
        for index, weight in enumerate(weights):
            if not (0 < weight < 1 or weights == [1]):
                raise InvalidRuleError(
                    f"weights[{index}]: {brief(self.weights[index])} is not strictly inside (0, 1)"
                )
        inverse_volume = SHAPES[self.cell].inverse_volume
        with plain_decimals(EXACT):
            excess = sum(weights, Decimal(0)) * inverse_volume - 1
            if abs(excess) > WEIGHT_SUM_TOLERANCE * inverse_volume:
                raise InvalidRuleError(
                    f"weights: their sum differs from {Fraction(1, inverse_volume)} "
                    f"by {float(excess) / inverse_volume:.1e}"
                )
        return self


def checked_fields(fields: object) -> dict[str, Any]:
    """Validate parsed JSON, with errors that tell a malformed file from an invalid rule."""
    if not isinstance(fields, dict):
        raise InputError("a rule file holds one JSON object")
    version = fields.get("format_version")
    if version is None and "provenance" not in fields and fields.keys() & {"weights", "rules"}:
        raise InputError(
            "this is a table, as `export` writes, and no rule file. Read it with json.load, or "
            "check it with trunkquad.verify; trunkquad.save writes a file that `load` reads"
        )
    if isinstance(version, int | Decimal) and version > FORMAT_VERSION:
        raise InputError(
            f"format_version: {brief(int(version))} is newer than this trunkquad reads"
        )
    try:
        return RuleFile.model_validate(fields).model_dump()
    except ValidationError as error:
        problems = error.errors(include_input=False, include_url=False)
        cause = problems[0].get("ctx", {}).get("error")
        kind = InvalidRuleError if isinstance(cause, InvalidRuleError) else InputError
        raise kind("; ".join(map(_problem_text, problems[:3]))) from None


def _problem_text(problem: Mapping[str, Any]) -> str:
    steps = (f"[{s}]" if isinstance(s, int) else f".{brief(s)[1:-1]}" for s in problem["loc"])
    place = "".join(steps).lstrip(".")
    message: str = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        message = "unknown field"
    return f"{place}: {message}" if place else message
