from functools import cache

import numpy as np
from octrees import Sphere, octree_rule
from scipy.special import eval_legendre

from trunkquad import Space


@cache
def cut_cell(degree, ndim=3, depth=3):
    sphere = Sphere([-0.6, -0.5, -0.4][:ndim], 1.6 if ndim == 3 else 1.45, is_hole=True)
    return *octree_rule(sphere, degree + 1, depth, ndim), sphere


def disagreement(given, result, space):
    """The largest difference between two rules on the Legendre products, from SciPy's values."""
    low, width = given[0].min(axis=0), np.ptp(given[0], axis=0)
    exponents = np.array(space.exponents)
    sums = []
    for points, weights in (given, result):
        unit = 2 * (points - low) / np.where(width > 0, width, 1) - 1
        tables = eval_legendre(np.arange(exponents.max() + 1)[:, None, None], unit.T)
        sums.append([tables[own, range(space.ndim)].prod(axis=0) @ weights for own in exponents])
    return np.abs(np.subtract(*sums)).max() / given[1].sum()


def assert_promise(given, result, *request, inside=None, **options):
    space, (points, weights) = Space.of(*request, **options), result
    assert points.shape == (len(weights), space.ndim)
    assert 0 < len(weights) <= min(space.dim, len(given[1]))
    assert weights.min() > 0
    assert disagreement(given, result, space) <= 1e-12
    known = set(map(tuple, given[0].tolist()))
    moved = points[[tuple(point) not in known for point in points.tolist()]]
    assert not len(moved) or inside(moved).all()
    assert (given[0].min(axis=0) <= points).all() and (points <= given[0].max(axis=0)).all()
