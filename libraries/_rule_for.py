"""The rule that an element needs."""

from collections.abc import Hashable
from functools import lru_cache, partial, reduce
from typing import Any

from trunkquad.catalogue import Folder, rule_on
from trunkquad.schema import (
    Rule,
    Space,
    form_space,
    mask_of,
    masks,
    parse_cell,
    shape_of,
    span_space,
)
from trunkquad.support import InputError

from ._elements import Part, parts_of
from ._sampling import Tabulate, has_components, span_of


def rule_for(
    element: Any,
    tabulate: Tabulate | None = None,
    *,
    test_element: Any = None,
    form: str | None = None,
    symmetry: str | None = None,
    geometry: str | None = None,
    coefficient_degree: int | None = None,
    catalogue: Folder = None,
) -> Rule:
    """The smallest known rule for an element of Basix, UFL, scikit-fem or FIAT.

    For any other code give a cell, and a function from n points of the reference cell (rows) to an
    array whose axes run over those points, the shape functions and their components, if any.
    `test_element` is an element or such a function. The options are those of `rule`.
    """
    trial, is_composed = _element_span(element) if tabulate is None else _span(element, tabulate)
    test, is_test_composed = trial, True
    if test_element is not None:
        is_function = callable(test_element) and not hasattr(test_element, "refdom")
        test, is_test_composed = (
            _span(trial.cell, test_element) if is_function else _element_span(test_element)
        )
    if test.cell != trial.cell:
        raise InputError(f"the element is on a {trial.cell}, and the test element on a {test.cell}")
    asked = Space.of(
        trial.cell, 1, form=form, geometry=geometry, coefficient_degree=coefficient_degree
    )
    if asked.form == "integral" and test_element is not None:
        raise InputError("the form 'integral' has no test space: leave out the test element")
    if asked.geometry != "affine" and not (is_composed and is_test_composed):
        raise InputError(
            "on a non-affine cell, a Piola map or a basis in the mesh's coordinates takes the "
            "integrand out of our spaces: leave out the geometry. If the components are plain "
            "scalar functions, give those"
        )
    space = form_space(trial, test, asked.form, asked.coefficient_degree, asked.geometry)
    return rule_on(space, symmetry, catalogue)


def _span(cell: object, tabulate: Any) -> tuple[Space, bool]:
    if not callable(tabulate):
        raise InputError("after a cell comes a function; a second element is `test_element`")
    known = parse_cell(cell)
    return span_of(known, tabulate), not has_components(known, tabulate)


def _element_span(element: Any) -> tuple[Space, bool]:
    return (_remembered if isinstance(element, Hashable) else _joint_span)(element)


def _joint_span(element: Any) -> tuple[Space, bool]:
    parts: list[Part] = list(parts_of(element))
    spans = [span_of(part.cell, part.tabulate) for part in parts]
    joint = reduce(partial(masks.union, shape_of(spans[0])), map(mask_of, spans))
    return span_space(spans[0].cell, joint), all(part.is_composed for part in parts)


_remembered = lru_cache(maxsize=64, typed=True)(_joint_span)
