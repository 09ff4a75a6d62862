"""The rule that an element needs."""

from typing import Any

from trunkquad.catalogue import Folder, rule_on
from trunkquad.schema import Rule, Space, form_space, masks, parse_cell, trunk_maps
from trunkquad.support import InputError

from ._elements import element_span, is_of_fenicsx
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
    extra_catalogue: Folder = None,
) -> Rule:
    """Return the smallest known rule for an element, whose polynomials it finds from their values.

    Parameters
    ----------
    element : element, function space or cell
        An element of Basix, UFL, scikit-fem, FIAT or FInAT. A DOLFINx function space also gives the
        default `geometry`, and all MPI ranks must then make the call together. For any other code,
        give the cell here and `tabulate` beside it.
    tabulate : callable, optional
        A function from points of the reference cell (rows) to the values of the shape functions.
        The result's axes run over the points, the functions, and their components if any.
    test_element : element or callable, optional
        The test functions, if they differ.
    form, symmetry, geometry, coefficient_degree, catalogue, extra_catalogue : optional
        As for `rule`.

    Returns
    -------
    Rule
        A rule that is exact for the products of any two of the element's components.

    Raises
    ------
    InputError
        If no rule is exact for the element, as for a macro element.

    Examples
    --------
    >>> import skfem
    >>> len(trunkquad.rule_for(skfem.ElementHexS2(), form="stiffness"))
    18
    """
    trial, is_composed = element_span(element) if tabulate is None else _span(element, tabulate)
    test, is_test_composed = trial, True
    if test_element is not None:
        is_function = callable(test_element) and not hasattr(test_element, "refdom")
        test, is_test_composed = (
            _span(trial.cell, test_element) if is_function else element_span(test_element)
        )
    if test.cell != trial.cell:
        raise InputError(f"the element is on a {trial.cell}, and the test element on a {test.cell}")
    geometry = _geometry_of(element) if geometry is None else geometry
    asked = Space.of(
        trial.cell, 1, form=form, geometry=geometry, coefficient_degree=coefficient_degree
    )
    if asked.form == "integral" and test_element is not None:
        raise InputError("the form 'integral' has no test space: leave out the test element")
    if asked.geometry != "affine" and not (is_composed and is_test_composed):
        raise InputError(
            "on a non-affine cell, a Piola map or a basis in the mesh's coordinates takes the "
            "integrand out of our spaces, so no rule is exact: ask for the affine geometry. If the "
            "components are plain scalar functions, give those"
        )
    space = form_space(trial, test, asked.form, asked.coefficient_degree, asked.geometry)
    return rule_on(space, symmetry, catalogue, extra_catalogue)


def _span(cell: object, tabulate: Any) -> tuple[Space, bool]:
    if not callable(tabulate):
        raise InputError("after a cell comes a function; a second element is `test_element`")
    known = parse_cell(cell)
    return span_of(known, tabulate), not has_components(known, tabulate)


def _geometry_of(function_space: Any) -> str | None:
    """The geometry of a DOLFINx function space's mesh; None if there is no mesh to look at."""
    domain = function_space.ufl_domain() if hasattr(function_space, "ufl_domain") else None
    if domain is None or not is_of_fenicsx(domain) or domain.ufl_cargo() is None:
        return None
    from ._forms.meshes import kind_of, maps_of

    if (kind := kind_of(domain)) != "curved":
        return kind
    maps = maps_of(domain, kind)
    if not masks.contains(maps.shape, trunk_maps(maps.shape, 2).components, maps.components):
        raise InputError(
            "the mesh is curved by maps that no geometry of ours covers: give the form to "
            "with_rules, or name a geometry yourself"
        )
    return "quadratic"
