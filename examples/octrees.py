"""The points that a finite cell code gives a cut cell: Gauss points on the leaves of an octree."""

from itertools import product

import numpy as np


def octree_rule(inside, points_per_axis, depth=3, ndim=3):
    """Points and weights for the part of the unit cube, or square, where `inside` holds.

    A box is halved along each axis if some of its corners are inside and some are not.
    """
    corners = np.array(list(product([0.0, 1.0], repeat=ndim)))
    nodes, node_weights = np.polynomial.legendre.leggauss(points_per_axis)
    gauss_points = np.array(list(product((nodes + 1) / 2, repeat=ndim)))
    gauss_weights = np.prod(list(product(node_weights / 2, repeat=ndim)), axis=1)
    origins, size = np.zeros((1, ndim)), 1.0
    points, weights = [], []
    for level in range(depth + 1):
        is_in = inside((origins[:, None] + size * corners).reshape(-1, ndim)).reshape(-1, 2**ndim)
        is_leaf = is_in.all(axis=1) if level < depth else is_in.any(axis=1)
        points.append((origins[is_leaf, None] + size * gauss_points).reshape(-1, ndim))
        weights.append(np.tile(gauss_weights * size**ndim, is_leaf.sum()))
        size /= 2
        is_cut = is_in.any(axis=1) & ~is_in.all(axis=1)
        origins = (origins[is_cut, None] + size * corners).reshape(-1, ndim)
    points, weights = np.vstack(points), np.hstack(weights)
    is_kept = inside(points)
    return points[is_kept], weights[is_kept]


class Sphere:
    """A test for being in a ball, or for being outside it if it is a hole."""

    def __init__(self, centre, radius, is_hole=False):
        self.centre, self.radius, self.is_hole = np.asarray(centre), radius, is_hole

    def __call__(self, points):
        return (((points - self.centre) ** 2).sum(axis=1) < self.radius**2) != self.is_hole

    @staticmethod
    def at_random(rng, ndim=3):
        """A sphere of radius 1 to 4 through a random point of the unit cube."""
        radius, direction = rng.uniform(1, 4), rng.standard_normal(ndim)
        centre = rng.random(ndim) + radius * direction / np.linalg.norm(direction)
        return Sphere(centre, radius, is_hole=bool(rng.random() < 0.5))
