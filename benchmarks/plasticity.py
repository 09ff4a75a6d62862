"""A J2 plastic solid in DOLFINx, whose stresses live at the points of one of our rules.

A cantilever of distorted 20-node bricks is bent far past its elastic limit. The table gives the
force that this takes, for several rules in the quadrature element. The last rule is a fine one.
"""

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI
from sufficient import NEWTON
from ufl import dev, dx, grad, inner, sym

import trunkquad

SHEAR, BULK, YIELD_STRESS, HARDENING = 80e3, 170e3, 250.0, 2e3
LENGTH, DEFLECTION, LOAD_STEPS = 4.0, 0.08, 10


def cantilever(n):
    corners, kind = [[0, 0, 0], [LENGTH, 1, 1]], dolfinx.mesh.CellType.hexahedron
    mesh = dolfinx.mesh.create_box(MPI.COMM_SELF, corners, [3 * n, n, n], kind)
    x = mesh.geometry.x
    is_free = (x > 1e-9) & (x < np.array(corners[1]) - 1e-9)
    x += is_free * np.random.default_rng(0).uniform(-0.2, 0.2, x.shape) / n
    return mesh


def radial_return(strain, old_plastic, old_hardening):
    """The stress, the plastic strain and the accumulated plastic strain at the end of a step."""
    trial = 2 * SHEAR * (dev(strain) - old_plastic)
    von_mises = ufl.sqrt(1.5 * inner(trial, trial) + 1e-20)
    excess = von_mises - YIELD_STRESS - HARDENING * old_hardening
    flow = ufl.conditional(excess > 0, excess, 0) / (3 * SHEAR + HARDENING)
    plastic = old_plastic + 1.5 * flow * trial / von_mises
    stress = BULK * ufl.tr(strain) * ufl.Identity(3) + 2 * SHEAR * (dev(strain) - plastic)
    return stress, plastic, old_hardening + flow


def bend(mesh, points, weights):
    """The force at the end, and the number of Newton steps."""
    space = fem.functionspace(mesh, basix.ufl.element("S", "hexahedron", 2, shape=(3,)))
    u, v = fem.Function(space), ufl.TestFunction(space)
    elements = (
        basix.ufl.quadrature_element("hexahedron", shape, points=points, weights=weights)
        for shape in ((3, 3), ())
    )
    history = [fem.Function(fem.functionspace(mesh, element)) for element in elements]
    stress, *updated = radial_return(sym(grad(u)), *history)
    updates = [fem.Expression(each, points) for each in updated]

    root, tip = (
        dolfinx.mesh.locate_entities_boundary(mesh, 2, lambda x, end=end: np.isclose(x[0], end))
        for end in (0, LENGTH)
    )
    # The element has moments for its edges, so a constant must be interpolated.
    lift = fem.Function(space)
    pushed = fem.locate_dofs_topological((space.sub(2), space.sub(2)), 2, tip)
    conditions = [
        fem.dirichletbc(fem.Function(space), fem.locate_dofs_topological(space, 2, root)),
        fem.dirichletbc(lift.sub(2), pushed[0]),
    ]
    residual = inner(stress, sym(grad(v))) * dx
    options = NEWTON | {"snes_linesearch_type": "bt"}
    problem = NonlinearProblem(
        residual, u, bcs=conditions, petsc_options=options, petsc_options_prefix="plastic_"
    )
    cells, steps, previous = np.arange(len(mesh.geometry.dofmaps[0]), dtype=np.int32), 0, 0
    for height in np.linspace(0, DEFLECTION, LOAD_STEPS + 1)[1:]:
        lift.interpolate(lambda x, height=height: np.outer([0, 0, height], np.ones(x.shape[1])))
        # The last step's change is a good first guess for this one's.
        previous, u.x.array[:] = u.x.array.copy(), 2 * u.x.array - previous
        problem.solve()
        steps += problem.solver.getIterationNumber()
        forces = fem.assemble_vector(problem.F).array
        values = [update.eval(mesh, cells).ravel() for update in updates]
        for function, value in zip(history, values, strict=True):
            function.x.array[:] = value
    force = forces[pushed[0]] @ lift.x.array[pushed[0]] / DEFLECTION
    return force, steps


def rules():
    for name, options in {"stiffness": {"form": "stiffness"}, "mass and stiffness": {}}.items():
        rule = trunkquad.rule("hex", 2, **options)
        yield f"ours, for {name}", np.array(rule.points), np.array(rule.weights)
    for n in (3, 6):
        yield f"Gauss, {n}³", *basix.make_quadrature(basix.CellType.hexahedron, 2 * n - 1)


if __name__ == "__main__":
    print("| cells | rule | points | force | from the fine rule's | Newton steps |")
    print("|---" * 6 + "|")
    for n in (2, 4):
        mesh = cantilever(n)
        results = [(name, len(w), *bend(mesh, x, w)) for name, x, w in rules()]
        for name, points, force, steps in results:
            change = force / results[-1][2] - 1
            print(f"| {3 * n**3} | {name} | {points} | {force:.3f} | {change:+.2%} | {steps} |")
