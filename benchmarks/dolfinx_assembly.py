"""Assembly time in DOLFINx: its default, the smallest exact Gauss rule, and `with_rules`."""

import tempfile
from collections.abc import Iterator

import basix.ufl
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from timing import medians, seconds
from ufl import div, dx, grad, inner, sym

import trunkquad


def forms() -> Iterator[tuple[str, ufl.Form, int]]:
    """Each with the lowest degree at which Basix's Gauss rule is exact for it."""
    for p in (3, 4, 5):
        u, v, w = functions("hexahedron", "serendipity", p)
        yield f"elasticity, p = {p}", (inner(sym(grad(u)), grad(v)) + div(u) * div(v)) * dx, 2 * p
        yield f"convection, p = {p}", inner(grad(u) * w, v) * dx, 3 * p
    u, v, _ = functions("tetrahedron", "Lagrange", 2)
    yield "elasticity, tets, p = 2", (inner(sym(grad(u)), grad(v)) + div(u) * div(v)) * dx, 2


def functions(cell: str, family: str, degree: int) -> tuple:
    n = 3 if cell == "hexahedron" else 8
    cube = mesh.create_unit_cube(MPI.COMM_WORLD, n, n, n, mesh.CellType[cell])
    space = fem.functionspace(cube, basix.ufl.element(family, cell, degree, shape=(3,)))
    return ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)


def row(name: str, form: ufl.Form, gauss_degree: int, cache: str) -> str:
    call = seconds(lambda: trunkquad.with_rules(form))
    options = {"cache_dir": cache}
    compiling = seconds(lambda: fem.form(form, jit_options=options))
    gauss = form.integrals()[0].reconstruct(metadata={"quadrature_degree": gauss_degree})
    variants = [form, ufl.Form([gauss]), trunkquad.with_rules(form)]
    compiled = fem.form(variants, jit_options=options)
    matrix = fem.create_matrix(compiled[0])
    times = medians(*(lambda a=a: fem.assemble_matrix(matrix, a) for a in compiled), rounds=7)
    (counts,) = trunkquad.report_rules(form).rows
    cell = form.ufl_domain().ufl_coordinate_element().cell_type
    points = counts.before, len(basix.make_quadrature(cell, gauss_degree)[1]), counts.after
    return (
        f"| {name} | {' / '.join(map(str, points))} "
        f"| {' / '.join(f'{1e3 * each:.0f}' for each in times)} "
        f"| {times[0] / times[1]:.1f} | {times[0] / times[2]:.1f} "
        f"| {1e3 * call:.0f} ms ({call / compiling:.0%}) |"
    )


if __name__ == "__main__":
    print(
        "| form | points | ms | Gauss's speed-up | our speed-up | the call |\n" + "|---" * 6 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for case in forms():
            print(row(*case, folder), flush=True)
