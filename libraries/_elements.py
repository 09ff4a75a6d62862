"""Other libraries' elements, as a cell and functions that can be tabulated on it."""

from collections.abc import Hashable, Iterator
from copy import deepcopy
from functools import lru_cache, partial, reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from trunkquad.schema import (
    SHAPES,
    Cell,
    Floats,
    Space,
    mask_of,
    masks,
    parse_cell,
    shape_of,
    span_space,
)
from trunkquad.support import InputError, brief

from ._sampling import Tabulate, span_of


class Part(NamedTuple):
    """An element without sub-elements. It `is_composed` if its functions on a cell of the mesh are
    the reference ones composed with the map, with no Piola transform."""

    cell: Cell
    tabulate: Tabulate
    is_composed: bool


def element_span(element: Any) -> tuple[Space, bool]:
    """The span of all its components, and whether they are all composed with the map."""
    if hasattr(element, "ufl_element"):  # a function space, or a function
        element = element.ufl_element()
    return (_remembered if isinstance(element, Hashable) else _joint_span)(element)


def _joint_span(element: Any) -> tuple[Space, bool]:
    parts = list(parts_of(element))
    spans = [span_of(part.cell, part.tabulate) for part in parts]
    joint = reduce(partial(masks.union, shape_of(spans[0])), map(mask_of, spans))
    return span_space(spans[0].cell, joint), all(part.is_composed for part in parts)


_remembered = lru_cache(maxsize=64, typed=True)(_joint_span)


def is_of_fenicsx(domain: Any) -> bool:
    """Whether a UFL mesh is for FFCx. Firedrake's have the elements of FInAT."""
    return "basix" in packages_of(domain.ufl_coordinate_element())


def packages_of(thing: object) -> set[str]:
    """The packages that its class and that one's bases come from, without importing any."""
    return {kind.__module__.partition(".")[0] for kind in type(thing).__mro__}


def parts_of(element: Any) -> Iterator[Part]:
    packages = packages_of(element)
    readers = {"basix": _basix, "skfem": _skfem, "FIAT": _fiat, "finat": _finat}
    for package, reader in readers.items():
        if package in packages:
            try:
                yield from reader(element)
                return
            except (AttributeError, NotImplementedError):
                break
    raise InputError(
        f"{brief(element)} is no element of Basix, scikit-fem or FIAT that can be tabulated: "
        "give one, or a cell and a function from points to the shape functions' values"
    )


def _basix(element: Any) -> Iterator[Part]:
    if subelements := getattr(element, "sub_elements", None):
        for each in dict.fromkeys(subelements):
            yield from _basix(each)
    elif getattr(element, "is_quadrature", False):
        raise InputError("a quadrature element has values at its own points only: use those")
    elif getattr(element, "family_name", None) == "real":
        yield Part(parse_cell(element.cell_type), lambda points: np.ones(len(points)), True)
    else:
        own = getattr(element, "basix_element", element)
        yield Part(
            parse_cell(own.cell_type),
            lambda points: own.tabulate(0, points.astype(own.dtype))[0],
            own.map_type.name == "identity",
        )


def _skfem(element: Any) -> Iterator[Part]:
    skfem = import_module("skfem")
    if not isinstance(element, skfem.Element):
        raise NotImplementedError
    if inner := getattr(element, "elems", None) or getattr(element, "elem", None):
        for each in inner if isinstance(inner, tuple | list) else [inner]:
            yield from _skfem(each)
        return
    reference = element.refdom
    name = reference.__name__.removeprefix("Ref")
    # Some elements are polynomials of the mesh's coordinates, so the cell must be skew.
    ndim = len(reference.p)
    skew = np.eye(ndim) + np.random.default_rng(0).uniform(0.15, 0.35, (ndim, ndim))
    cell, mesh = parse_cell(name), getattr(skfem, f"Mesh{name}1")(skew @ reference.p, reference.t)

    def tabulate(points: Floats) -> Floats:
        own = deepcopy(element)  # it remembers the points and the mesh that it last saw
        if isinstance(own, skfem.ElementGlobal):
            own.V = None
        basis = skfem.CellBasis(mesh, own, quadrature=(points.T, np.ones(len(points))))
        return np.moveaxis(np.array([fields[0] for fields in basis.basis]), -1, 0)

    yield Part(cell, tabulate, isinstance(element, skfem.ElementH1))


def _finat(element: Any) -> Iterator[Part]:
    if "ufl" not in packages_of(element):
        # Vector and tensor elements wrap a scalar one.
        yield from _fiat(_fiat_equivalent(getattr(element, "base_element", element)))
    elif parts := element.sub_elements:
        for each in dict.fromkeys(parts):
            yield from _finat(each)
    else:  # finat.ufl only describes an element
        yield from _finat(import_module("finat.element_factory").create_element(element))


def _fiat_equivalent(element: Any) -> Any:
    """The element of FIAT. FInAT's own conversion fails on three factors, as on Lagrange hexes."""
    if factors := getattr(getattr(element, "product", element), "factors", None):
        return reduce(import_module("FIAT").TensorProductElement, map(_fiat_equivalent, factors))
    return element.fiat_equivalent


def _fiat(element: Any) -> Iterator[Part]:
    vertices = np.array(element.get_reference_element().get_vertices())
    ndim = vertices.shape[1]
    own = [s for s in SHAPES.values() if set(s.vertices) == set(map(tuple, vertices.tolist()))]
    if not own:
        raise InputError(
            "the element's cell is none of our reference cells, which are FIAT's UFC cells"
        )

    def tabulate(points: Floats) -> Floats:
        if isinstance(values := element.tabulate(0, points)[(0,) * ndim], Exception):
            raise InputError("the element has no values inside the cell")
        return np.moveaxis(np.asarray(values, float), -1, 0)

    yield Part(own[0].name, tabulate, set(element.mapping()) == {"affine"})
