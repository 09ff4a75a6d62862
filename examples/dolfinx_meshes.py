"""Small DOLFINx meshes of every cell, with affine, distorted, jittered or curved cells."""

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl
from mpi4py import MPI


def make_mesh(cell: str, geometry: str, n: int = 2, comm=MPI.COMM_WORLD):
    """A skewed unit square or cube with n cells a side.

    A "distorted" mesh has straight edges, and a "curved" one has maps of degree 2. Both become
    smoother as they are refined. A "jittered" one does not, since each of its vertices is moved at
    random by up to a fifth of a cell.
    """
    vertices, cells = _straight(cell, n)
    degree = 2 if geometry == "curved" else 1
    nodes = basix.ufl.element("Lagrange", cell, degree, shape=(vertices.shape[1],))
    corners = basix.ufl.element("Lagrange", cell, 1).tabulate(0, nodes.basix_element.points)[0]
    points = (corners @ vertices[cells]).reshape(-1, vertices.shape[1])
    _, firsts, numbers = np.unique(points.round(9), axis=0, return_index=True, return_inverse=True)
    points = points[firsts]
    if geometry == "jittered":
        points = points + np.random.default_rng(n).uniform(-0.2, 0.2, points.shape) / n
    elif geometry != "affine":
        points = points + 0.08 * np.sin(2.5 * np.roll(points, 1, axis=1) + 3 * points + 1)
    points = points + 0.2 * np.roll(points, 1, axis=1)
    cells = numbers.reshape(len(cells), -1).astype(np.int64)
    if comm.rank > 0:
        cells, points = cells[:0], points[:0]
    ghosts = dolfinx.mesh.GhostMode.shared_facet
    partitioner = dolfinx.mesh.create_cell_partitioner(ghosts, 2)
    return dolfinx.mesh.create_mesh(comm, cells, ufl.Mesh(nodes), points, partitioner)


def _straight(cell: str, n: int) -> tuple[np.ndarray, np.ndarray]:
    if cell == "pyramid":  # one on each face of a cube
        corners = basix.geometry(basix.CellType.hexahedron)
        faces = basix.topology(basix.CellType.hexahedron)[2]
        return np.vstack([corners, [0.5] * 3]), np.array([[*face, 8] for face in faces])
    kind, comm = dolfinx.mesh.CellType[cell], MPI.COMM_SELF
    if cell == "interval":
        mesh = dolfinx.mesh.create_unit_interval(comm, n)
    elif cell in ("triangle", "quadrilateral"):
        mesh = dolfinx.mesh.create_unit_square(comm, n, n, kind)
    else:
        mesh = dolfinx.mesh.create_unit_cube(comm, n, n, n, kind)
    return mesh.geometry.x[:, : mesh.geometry.dim].copy(), mesh.geometry.dofmaps[0].copy()
