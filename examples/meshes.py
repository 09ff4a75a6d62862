"""Meshes of n^d elements, as maps from an element's index and reference point to space."""

from collections.abc import Callable
from itertools import product

import numpy as np

# (cells as (e, 1, d) indices, reference points as (q, d), n) -> (e, q, d)
Geometry = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


def regular(cells: np.ndarray, points: np.ndarray, n: int) -> np.ndarray:
    return (cells + points) / n


def curved(cells: np.ndarray, points: np.ndarray, n: int) -> np.ndarray:
    """(x, y, z) -> (x, y (1 + 0.1 sin 3πx), z (1 + 0.1 sin 1.5πy)), taken exactly."""
    flat = regular(cells, points, n)
    waves = np.pi * np.array([3, 1.5])[: flat.shape[-1] - 1]
    flat[..., 1:] *= 1 + 0.1 * np.sin(waves * flat[..., :-1])
    return flat


def distorted(cells: np.ndarray, points: np.ndarray, n: int) -> np.ndarray:
    """Multilinear elements, each vertex moved at random by up to 0.2 h along each axis."""
    ndim = cells.shape[-1]
    shifts = np.random.default_rng(0).uniform(-0.2, 0.2, (*[n + 1] * ndim, ndim))
    moved = cells + points
    for corner in product((0, 1), repeat=ndim):
        hat = np.where(corner, points, 1 - points).prod(axis=-1, keepdims=True)
        moved = moved + hat * shifts[tuple(np.moveaxis(cells + corner, -1, 0))]
    return moved / n


def jacobians(geometry: Geometry, cells: np.ndarray, points: np.ndarray, n: int) -> np.ndarray:
    """Shape (e, q, d, d). A complex step differentiates to rounding error."""
    steps = 1e-30j * np.eye(points.shape[1])
    return np.stack([geometry(cells, points + step, n).imag * 1e30 for step in steps], axis=-1)
