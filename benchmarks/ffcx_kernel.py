"""An element kernel for mass plus stiffness on serendipity elements, compiled by FFCx.

Where Basix has none, the element is Lagrange's.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import basix
import basix.ufl
import numpy as np
import ufl
from ffcx.codegeneration.jit import compile_forms

import trunkquad

_NAMES = {
    "line": "interval",
    "quad": "quadrilateral",
    "hex": "hexahedron",
    "triangle": "triangle",
    "tet": "tetrahedron",
    "wedge": "prism",
    "pyramid": "pyramid",
}


def compile_kernel(
    cell: str, degree: int, metadata: dict[str, Any], cache: Path, flags: tuple[str, ...] = ()
) -> Callable[[], np.ndarray]:
    """A function that assembles the matrix of one sheared, affine element."""
    name, ndim = _NAMES[cell], trunkquad.Space.of(cell, 1).ndim
    mesh = ufl.Mesh(basix.ufl.element("Lagrange", name, 1, shape=(ndim,)))
    variants = basix.LagrangeVariant.legendre, basix.DPCVariant.legendre
    if cell in ("quad", "hex"):
        element = basix.ufl.element("serendipity", name, degree, *variants)
    else:
        element = basix.ufl.element("Lagrange", name, degree)
    space = ufl.FunctionSpace(mesh, element)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    form = (u * v + ufl.inner(ufl.grad(u), ufl.grad(v))) * ufl.dx(metadata=metadata)
    # FFCx rounds table entries that are close to 0 or ±1, by default within 1e-6.
    options = {"table_rtol": 1e-15, "table_atol": 1e-15}
    (compiled,), module, _ = compile_forms(
        [form], options, cache_dir=cache, cffi_extra_compile_args=list(flags)
    )
    ffi, kernel = module.ffi, compiled.form_integrals[0].tabulate_tensor_float64
    corners = np.zeros((len(basix.geometry(element.cell_type)), 3))
    corners[:, :ndim] = basix.geometry(element.cell_type) @ (np.eye(ndim) + 0.2 * np.tri(ndim))
    matrix = np.zeros((element.dim, element.dim))
    output, geometry = (ffi.from_buffer("double[]", array) for array in (matrix, corners))

    def assemble() -> np.ndarray:
        matrix.fill(0)
        kernel(output, ffi.NULL, ffi.NULL, geometry, ffi.NULL, ffi.NULL, ffi.NULL)
        return matrix

    return assemble
