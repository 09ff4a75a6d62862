"""-Δu = f with Basix's serendipity elements, for the solution u = Π sin 2πxᵢ."""

from functools import cache

import basix
import numpy as np
from meshes import Geometry, jacobians
from scipy import sparse
from scipy.sparse import linalg

Quadrature = tuple[np.ndarray, np.ndarray]

CELL_TYPES = {"quad": basix.CellType.quadrilateral, "hex": basix.CellType.hexahedron}
# Elements at a time, which bounds the memory for their tables.
BATCH = 64


@cache
def serendipity(cell: str, degree: int) -> basix.finite_element.FiniteElement:
    return basix.create_element(
        basix.ElementFamily.serendipity,
        CELL_TYPES[cell],
        degree,
        basix.LagrangeVariant.legendre,
        basix.DPCVariant.legendre,
    )


def gauss(cell: str, per_direction: int) -> Quadrature:
    """Basix's tensor Gauss rule, so that the reference owes nothing to trunkquad."""
    kind = basix.QuadratureType.gauss_jacobi
    return basix.make_quadrature(CELL_TYPES[cell], 2 * per_direction - 1, kind)


def solution(x: np.ndarray) -> np.ndarray:
    return np.sin(2 * np.pi * x).prod(axis=-1)


def gradients(table: np.ndarray, jacobian: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Physical gradients as (e, q, d, dof), times the root of each point's weight in space."""
    root = np.sqrt(weights * np.linalg.det(jacobian))[..., None, None]
    return (root * np.linalg.inv(jacobian).swapaxes(-1, -2)) @ table[1:].swapaxes(0, 1)


class Problem:
    """One mesh and degree, to be solved with one rule after another."""

    def __init__(self, cell: str, degree: int, n: int, geometry: Geometry) -> None:
        self.cell, self.degree, self.n, self.geometry = cell, degree, n, geometry
        self.element = serendipity(cell, degree)
        self.ndim = self.element.points.shape[1]
        self.cells = np.indices([n] * self.ndim).reshape(self.ndim, -1).T[:, None]
        self.batches = [slice(start, start + BATCH) for start in range(0, len(self.cells), BATCH)]
        self.dofs, self.free = self._number_dofs()
        # The interpolant gives the boundary values, and a start for the iteration.
        self.interpolant = np.empty(len(self.free))
        for batch in self.batches:
            values = solution(geometry(self.cells[batch], self.element.points, n))
            self.interpolant[self.dofs[batch]] = values @ self.element.interpolation_matrix.T

    def error(self, rule: Quadrature) -> float:
        """The L² error when `rule` assembles both the matrix and the load."""
        matrix, load = self._assemble(*rule)
        residual = (load - matrix @ self.interpolant)[self.free]
        matrix = matrix[self.free][:, self.free]
        result = self.interpolant.copy()
        result[self.free] += self._solve(matrix, residual)
        return self._distance(result)

    def _number_dofs(self) -> tuple[np.ndarray, np.ndarray]:
        """Name each dof by its entity's centre and its place there.

        All elements are translates of one another, so shared entities agree in orientation.
        """
        corners = basix.geometry(self.element.cell_type)
        local = np.zeros((self.element.dim, self.ndim + 1), dtype=int)
        topology = basix.topology(self.element.cell_type)
        for entities, owned in zip(topology, self.element.entity_dofs, strict=True):
            for vertices, dofs in zip(entities, owned, strict=True):
                local[dofs, :-1] = np.rint(2 * corners[vertices].mean(axis=0))
                local[dofs, -1] = range(len(dofs))
        names = local + np.pad(2 * self.cells, ((0, 0), (0, 0), (0, 1)))
        unique, numbers = np.unique(names.reshape(-1, self.ndim + 1), axis=0, return_inverse=True)
        inside = (unique[:, :-1] % (2 * self.n) != 0).all(axis=1)
        return numbers.reshape(len(self.cells), -1).astype(np.int32), inside

    def _assemble(
        self, points: np.ndarray, weights: np.ndarray
    ) -> tuple[sparse.csr_array, np.ndarray]:
        table = self.element.tabulate(1, points)[..., 0]
        size = self.element.dim
        blocks, load = np.empty((len(self.cells), size, size)), np.zeros(len(self.free))
        for batch in self.batches:
            x, jacobian = self._mapped(batch, points)
            slopes = gradients(table, jacobian, weights).reshape(len(x), -1, size)
            blocks[batch] = slopes.swapaxes(1, 2) @ slopes
            source = self.ndim * (2 * np.pi) ** 2 * solution(x)
            np.add.at(load, self.dofs[batch], source * weights * np.linalg.det(jacobian) @ table[0])
        places = np.repeat(self.dofs, size, axis=1).ravel(), np.tile(self.dofs, size).ravel()
        return sparse.csr_array((blocks.ravel(), places)), load

    def _solve(self, matrix: sparse.csr_array, residual: np.ndarray) -> np.ndarray:
        if self.ndim == 2 or len(residual) < 2000:
            return linalg.spsolve(matrix.tocsc(), residual, permc_spec="MMD_AT_PLUS_A")
        # In 3D a factorisation outgrows the memory.
        jacobi = sparse.diags_array(1 / matrix.diagonal())
        change, failed = linalg.cg(matrix, residual, rtol=1e-10, M=jacobi, maxiter=5000)
        if failed:
            raise RuntimeError("conjugate gradients did not converge")
        return change

    def _distance(self, coefficients: np.ndarray) -> float:
        points, weights = gauss(self.cell, self.degree + 4)
        values = self.element.tabulate(0, points)[0, :, :, 0]
        total = 0.0
        for batch in self.batches:
            x, jacobian = self._mapped(batch, points)
            gap = coefficients[self.dofs[batch]] @ values.T - solution(x)
            total += (gap**2 * weights * np.linalg.det(jacobian)).sum()
        return float(np.sqrt(total))

    def _mapped(self, batch: slice, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        where = self.cells[batch], points, self.n
        return self.geometry(*where), jacobians(self.geometry, *where)
