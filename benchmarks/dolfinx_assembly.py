"""Assembly time in DOLFINx: its default, an expert's Gauss rule, and `with_rules`.

On affine cells the expert takes the smallest exact Gauss rule. For a neo-Hookean solid on distorted
cells no rule is exact, and the expert takes p + 1 points along each axis.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from sufficient import neo_hookean_stress
from timing import medians, seconds
from ufl import div, dx, grad, inner, sym

import trunkquad

sys.path.append(str(Path(__file__).parent.parent / "examples"))
from dolfinx_meshes import make_mesh


def polynomial_forms() -> Iterator[tuple[str, ufl.Form, int]]:
    """Each with the lowest degree at which Basix's Gauss rule is exact for it."""
    for p in (3, 4, 5):
        u, v, w = functions("hexahedron", "serendipity", p)
        yield f"elasticity, p = {p}", (inner(sym(grad(u)), grad(v)) + div(u) * div(v)) * dx, 2 * p
        yield f"convection, p = {p}", inner(grad(u) * w, v) * dx, 3 * p
    for p in (1, 2):
        u, v, _ = functions("hexahedron", "Lagrange", p)
        elasticity = (inner(sym(grad(u)), grad(v)) + div(u) * div(v)) * dx
        yield f"elasticity, Lagrange, p = {p}", elasticity, 2 * p
    u, v, _ = functions("tetrahedron", "Lagrange", 2)
    yield "elasticity, tets, p = 2", (inner(sym(grad(u)), grad(v)) + div(u) * div(v)) * dx, 2


def neo_hookean_tangents() -> Iterator[tuple[str, ufl.Form, int]]:
    elements = [("serendipity", p) for p in (2, 3, 4)] + [("Lagrange", p) for p in (1, 2)]
    for family, p in elements:
        distorted = make_mesh("hexahedron", "jittered", 6 if p == 1 else 3)
        element = basix.ufl.element(family, "hexahedron", p, shape=(3,))
        u = fem.Function(fem.functionspace(distorted, element))
        u.interpolate(lambda x: np.sin(x[::-1]) / 10)
        residual = inner(neo_hookean_stress(u), grad(ufl.TestFunction(u.function_space))) * dx
        yield f"{family}, p = {p}", ufl.derivative(residual, u), 2 * p


def functions(cell: str, family: str, degree: int) -> tuple:
    n = 3 if family == "serendipity" else 8
    cube = mesh.create_unit_cube(MPI.COMM_WORLD, n, n, n, mesh.CellType[cell])
    space = fem.functionspace(cube, basix.ufl.element(family, cell, degree, shape=(3,)))
    return ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)


def row(name: str, form: ufl.Form, gauss_degree: int, accuracy: str, cache: str) -> str:
    call = seconds(lambda: trunkquad.with_rules(form, accuracy=accuracy))
    options = {"cache_dir": cache}
    compiling = seconds(lambda: fem.form(form, jit_options=options))
    gauss = form.integrals()[0].reconstruct(metadata={"quadrature_degree": gauss_degree})
    variants = [form, ufl.Form([gauss]), trunkquad.with_rules(form, accuracy=accuracy)]
    compiled = fem.form(variants, jit_options=options)
    matrix = fem.create_matrix(compiled[0])
    calls = [lambda a=a: fem.assemble_matrix(matrix, a) for a in compiled]
    if accuracy == "exact":
        times = medians(*calls, rounds=11)
    else:  # The default takes up to a minute, so it runs once.
        times = [seconds(calls[0]), *medians(*calls[1:], rounds=25)]
    (counts,) = trunkquad.report_rules(form, accuracy=accuracy).rows
    cell = form.ufl_domain().ufl_coordinate_element().cell_type
    points = counts.before, len(basix.make_quadrature(cell, gauss_degree)[1]), counts.after
    return (
        f"| {name} | {' / '.join(map(str, points))} "
        f"| {' / '.join(f'{1e3 * each:.1f}' for each in times)} "
        f"| {times[0] / times[2]:.1f} | {times[1] / times[2]:.2f} "
        f"| {1e3 * call:.0f} ms ({call / compiling:.0%}) |"
    )


if __name__ == "__main__":
    tables = {"exact": polynomial_forms, "sufficient": neo_hookean_tangents}
    for accuracy in sys.argv[1:] or tables:
        print("| form | points | ms | over the default | over the expert | the call |")
        print("|---" * 6 + "|")
        with tempfile.TemporaryDirectory() as folder:
            for case in tables[accuracy]():
                print(row(*case, accuracy, folder), flush=True)
