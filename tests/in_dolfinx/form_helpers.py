"""Spaces, functions and comparisons in DOLFINx. A file that imports this skips without it."""

import basix.ufl
import numpy as np
import pytest
import ufl
from ffcx.analysis import analyze_ufl_objects

from trunkquad import report_rules, with_rules

dolfinx = pytest.importorskip("dolfinx", reason="DOLFINx comes from conda-forge, not from PyPI")
fem = dolfinx.fem


def make_mesh(*arguments):
    import dolfinx_meshes

    return dolfinx_meshes.make_mesh(*arguments)


def space(mesh, family, degree, is_vector=False):
    shape = (mesh.geometry.dim,) if is_vector else None
    return fem.functionspace(
        mesh, basix.ufl.element(family, mesh.basix_cell(), degree, shape=shape)
    )


def function(own_space, dtype=float):
    result, rng = fem.Function(own_space, dtype=dtype), np.random.default_rng(0)
    real, imaginary = rng.uniform(0.5, 1.5, (2, len(result.x.array)))
    result.x.array[:] = real + 1j * imaginary if dtype is complex else real
    return result


def default_degrees(form, dtype=float):
    (data,) = analyze_ufl_objects([form], np.dtype(dtype)).form_data
    integrals = (each for group in data.integral_data for each in group.integrals)
    return [each.metadata().get("quadrature_degree", 0) for each in integrals]


def with_gauss(form, dtype=float):
    """Well above the default degree, but integrals with a degree of their own keep it."""
    gauss = {"quadrature_degree": max(default_degrees(form, dtype)) + 4}
    gauss["quadrature_rule"] = "Gauss-Jacobi"
    return ufl.Form([i.reconstruct(metadata=i.metadata() or gauss) for i in form.integrals()])


def assert_exact(form, assemble, dtype=float, **options):
    """It gains on some integral, and gives what Gauss gives."""
    assert any(row.reason is None for row in report_rules(form).rows), report_rules(form)
    ours, gauss = (
        assemble(each, dtype, **options) for each in (with_rules(form), with_gauss(form, dtype))
    )
    assert np.abs(ours - gauss).max() <= 1e-12 * np.abs(gauss).max() > 0
