"""FFCx's kernels give the same numbers with our rules as with a much finer Gauss rule.

This needs a C compiler, but no DOLFINx.
"""

import shutil

import basix
import basix.ufl
import numpy as np
import pytest
import ufl
from ffcx.codegeneration.jit import compile_forms
from ufl import conditional, div, dx, grad, inner, lt

from trunkquad import with_rules

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")

CELL = "quadrilateral"
FINE_DEGREE = 41
# Each geometry's degree, and how far its nodes are moved from those of a parallelogram.
GEOMETRIES = {"affine": (1, 0.0), "multilinear": (1, 0.1), "quadratic": (2, 0.04)}


def forms_on(mesh):
    def space(family, degree):
        return ufl.FunctionSpace(mesh, basix.ufl.element(family, CELL, degree))

    trunk, flux = space("serendipity", 3), space("RT", 2)
    u, v, f = ufl.TrialFunction(trunk), ufl.TestFunction(trunk), ufl.Coefficient(trunk)
    linear, sigma = ufl.Coefficient(space("Lagrange", 1)), ufl.TrialFunction(flux)
    switch = ufl.Coefficient(space("DG", 0))
    x, y = ufl.SpatialCoordinate(mesh)
    return {
        "mass": u * v * dx,
        "stiffness": inner(grad(u), grad(v)) * dx,
        "convection": f * u.dx(0) * v * dx,
        "another test space": u * ufl.TestFunction(space("Lagrange", 3)) * dx,
        "a small term first": (linear + f**2) * v * dx,
        "a small term last": (f**2 + linear) * v * dx,
        "terms with and without a gradient": (f + f.dx(1)) * v * dx,
        # The coefficients are positive, so each of these takes its branch of the higher degree.
        "a first branch": conditional(lt(-switch, 0), f**2, 1.0) * v * dx,
        "a second branch": conditional(lt(switch, 0), 1.0, f**2) * v * dx,
        "a constant divisor": f / (1 + switch) * v * dx,
        "coordinates": x**2 * y * v * dx,
        "a divergence": div(sigma) * v * dx,
        "a flux": sigma[0] * v * dx,
        "a flux and a gradient": inner(sigma, grad(v)) * dx,
    }


def with_degree(form, degree):
    metadata = {"quadrature_degree": degree}
    return ufl.Form([integral.reconstruct(metadata=metadata) for integral in form.integrals()])


def element_tensors(forms, nodes, cache):
    """Each form on one cell. The coefficients are random, but the same for each form."""
    # FFCx rounds table entries that are close to 0 or ±1, by default within 1e-6.
    options = {"table_rtol": 1e-15, "table_atol": 1e-15}
    kernels, module, _ = compile_forms(forms, options, cache, cffi_extra_compile_args=["-O0"])
    ffi, coefficients = module.ffi, np.random.default_rng(0).uniform(0.5, 1.5, 100)
    for form, kernel in zip(forms, kernels, strict=True):
        tensor = np.zeros([argument.ufl_element().dim for argument in form.arguments()])
        output, w, x = (ffi.from_buffer("double[]", a) for a in (tensor, coefficients, nodes))
        tabulate = kernel.form_integrals[0].tabulate_tensor_float64
        tabulate(output, w, ffi.NULL, x, ffi.NULL, ffi.NULL, ffi.NULL)
        yield tensor


@pytest.mark.parametrize(
    ("geometry", "least_changed"), [("affine", 14), ("multilinear", 12), ("quadratic", 7)]
)
def test_each_rule_is_exact(geometry, least_changed, tmp_path):
    degree, distortion = GEOMETRIES[geometry]
    element = basix.ufl.element("Lagrange", CELL, degree, shape=(2,))
    plane = element.basix_element.points @ np.array([[1, 0.2], [0.3, 1]])
    plane += np.random.default_rng(1).uniform(-distortion, distortion, plane.shape)
    nodes = np.column_stack([plane, np.zeros(len(plane))])
    forms = forms_on(ufl.Mesh(element))
    options = {"geometry": "affine"} if geometry == "affine" else {}
    ours = {name: with_rules(form, **options) for name, form in forms.items()}
    changed = [name for name in forms if ours[name] is not forms[name]]
    # A form is left alone if it is no polynomial there, or if the default has fewer points.
    assert len(changed) >= least_changed
    fine = [with_degree(forms[name], FINE_DEGREE) for name in changed]
    found = element_tensors([ours[name] for name in changed], nodes, tmp_path)
    expected = element_tensors(fine, nodes, tmp_path)
    for name, tensor, right in zip(changed, found, expected, strict=True):
        assert np.abs(tensor - right).max() < 1e-12 * np.abs(right).max(), name
