"""An element kernel for mass plus stiffness on serendipity elements, compiled by FFCx."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import basix
import basix.ufl
import numpy as np
import ufl
from ffcx.codegeneration.jit import compile_forms


def compile_kernel(
    cell: str, degree: int, metadata: dict[str, Any], cache: Path, flags: tuple[str, ...] = ()
) -> Callable[[], np.ndarray]:
    """A function that assembles the matrix of one sheared, affine element."""
    name, ndim = {"quad": ("quadrilateral", 2), "hex": ("hexahedron", 3)}[cell]
    mesh = ufl.Mesh(basix.ufl.element("Lagrange", name, 1, shape=(ndim,)))
    variants = basix.LagrangeVariant.legendre, basix.DPCVariant.legendre
    element = basix.ufl.element("serendipity", name, degree, *variants)
    space = ufl.FunctionSpace(mesh, element)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    form = (u * v + ufl.inner(ufl.grad(u), ufl.grad(v))) * ufl.dx(metadata=metadata)
    # FFCx rounds table entries that are close to 0 or ±1, by default within 1e-6.
    options = {"table_rtol": 1e-15, "table_atol": 1e-15}
    (compiled,), module, _ = compile_forms(
        [form], options, cache_dir=cache, cffi_extra_compile_args=list(flags)
    )
    ffi, kernel = module.ffi, compiled.form_integrals[0].tabulate_tensor_float64
    corners = np.zeros((2**ndim, 3))
    corners[:, :ndim] = basix.geometry(element.cell_type) @ (np.eye(ndim) + 0.2 * np.tri(ndim))
    matrix = np.zeros((element.dim, element.dim))
    output, geometry = (ffi.from_buffer("double[]", array) for array in (matrix, corners))

    def assemble() -> np.ndarray:
        matrix.fill(0)
        kernel(output, ffi.NULL, ffi.NULL, geometry, ffi.NULL, ffi.NULL, ffi.NULL)
        return matrix

    return assemble
