"""A rule as a small SVG. Matplotlib would take longer over the pictures than all the rest."""

import numpy as np

from trunkquad import Rule
from trunkquad.exports import edges
from trunkquad.schema import shape_of

# For each dimension: where the axes point on the page (right, up), and towards the viewer.
_VIEWS = {
    1: [[1, 0, 0]],
    2: [[1, 0, 0], [0, 1, 0]],
    3: [[0.9, -0.14, 0.4], [0.42, 0.3, -0.85], [0, 0.94, 0.33]],
    4: [[0.9, -0.14, 0.4], [0.42, 0.3, -0.85], [0, 0.94, 0.33], [-0.45, 0.4, 0.2]],
}
_SIZE, _MARGIN = 400, 34
# The markers together cover this part of the picture.
_INK = {1: 0.03, 2: 0.12, 3: 0.07, 4: 0.06}
_FAR, _NEAR = np.array([158, 202, 235]), np.array([17, 92, 170])


def svg(rule: Rule) -> str:
    """A marker's area is its weight, and nearer ones are darker."""
    shape, view = shape_of(rule.space), np.array(_VIEWS[rule.space.ndim], dtype=float)
    corners = np.array(shape.vertices) @ view
    low, high = corners.min(axis=0), corners.max(axis=0)
    scale = (_SIZE - 2 * _MARGIN) / (high - low)[:2].max()

    def on_page(points: np.ndarray) -> np.ndarray:
        return _SIZE / 2 + (points @ view - (low + high) / 2)[:, :2] * [scale, -scale]

    ends = (on_page(edge).ravel() for edge in edges(shape))
    outline = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*each) for each in ends)
    depths = rule.points @ view[:, 2]
    nearness = (depths - low[2]) / (high[2] - low[2]) if shape.ndim > 2 else depths + 0.75
    radii = _SIZE * np.sqrt(_INK[shape.ndim] * rule.weights * shape.inverse_volume / np.pi)
    places = on_page(rule.points)
    dots = "".join(
        '<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}" fill="#{:02x}{:02x}{:02x}"/>'.format(
            *places[k], radii[k], *(_FAR + (_NEAR - _FAR) * nearness[k]).astype(int)
        )
        for k in np.lexsort((-radii, depths))
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIZE} {_SIZE}">'
        f'<path d="{outline}" stroke="#8a939e" stroke-width="1.2"/>'
        f'<g stroke="#fff" stroke-width=".6">{dots}</g></svg>\n'
    )
