"""Pictures of rules: a marker's area is proportional to its weight."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from trunkquad.schema import AXES, Floats, Rule, Shape, shape_of
from trunkquad.support import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = {"edgecolors": "black", "linewidths": 0.4}
# In square points, shared out by weight. Rules in one figure have the same scale.
_TOTAL_AREA = {1: 1500, 2: 9000, 3: 5000, 4: 2500}
# In inches, for one rule.
_SIZES = {1: (4.0, 3.2), 2: (4.0, 4.3), 3: (14.0, 3.9), 4: (10.5, 6.8)}


def plot(rule: Rule, *others: Rule) -> "Figure":
    """Draw one or more rules, with each weight as a marker's area. This needs the extra `plot`.

    Parameters
    ----------
    rule, *others : Rule
        Rules for one cell. A solid is shown in perspective and in three projections.

    Returns
    -------
    matplotlib.figure.Figure
        A figure that belongs to no window. Write it with its `savefig`.

    Raises
    ------
    InputError
        If the rules are for different cells, or Matplotlib is not installed.

    Examples
    --------
    >>> trunkquad.plot(trunkquad.rule("quad", 6)).savefig("quad6.png")
    """
    try:
        from matplotlib.figure import Figure
    except ModuleNotFoundError:
        raise InputError('pictures need Matplotlib: pip install "trunkquad[plot]"') from None
    rules, ndim = [rule, *others], rule.space.ndim
    if any(other.cell != rule.cell for other in others):
        raise InputError("the rules in one picture must be for the same cell")
    width, height = _SIZES[ndim]
    if ndim <= 2:
        figure = Figure(figsize=(width * len(rules), height), layout="constrained")
        for axes, each in zip(figure.subplots(1, len(rules), squeeze=False)[0], rules, strict=True):
            if ndim == 1:
                _stems(axes, each)
            else:
                _projection(axes, each, 0, 1)
            axes.set_title(_title(each).replace(": ", "\n"), fontsize=10)
        return figure
    figure = Figure(figsize=(width, height * len(rules)), layout="constrained")
    for panel, each in zip(
        figure.subfigures(len(rules), 1, squeeze=False)[:, 0], rules, strict=True
    ):
        _projections(panel, each)
    return figure


def _title(rule: Rule) -> str:
    title = f"{rule.space}: {len(rule)} points"
    return f"{title}, {rule.provenance.method.title()}" if rule.is_gauss else title


def _stems(axes: Any, rule: Rule) -> None:
    x, order = rule.points[:, 0], np.arange(len(rule))
    axes.vlines(x, 0, rule.weights, color="grey", linewidth=0.8)
    axes.scatter(x, rule.weights, **_style(rule, order, 1), zorder=3)
    axes.set(xlim=(0, 1), ylim=(0, 1.25 * rule.weights.max()), xlabel="x", ylabel="weight")


def _projections(panel: Any, rule: Rule) -> None:
    panel.suptitle(_title(rule))
    pairs = list(combinations(range(rule.space.ndim), 2))
    if rule.space.ndim == 3:
        _view(panel.add_subplot(1, 4, 1, projection="3d"), rule)
        grid = [panel.add_subplot(1, 4, place) for place in (2, 3, 4)]
    else:
        grid = list(panel.subplots(2, 3).flat)
    for axes, pair in zip(grid, pairs, strict=True):
        dots = _projection(axes, rule, *pair)
    panel.colorbar(
        dots, ax=grid[-1] if len(grid) == 3 else grid, label=AXES[rule.space.ndim - 1], shrink=0.8
    )


def _view(view: Any, rule: Rule) -> None:
    for edge in edges(shape_of(rule.space)):
        view.plot(*edge.T, color="grey", linewidth=0.8)
    view.scatter(*rule.points.T, **_style(rule, np.arange(len(rule)), 0.6), depthshade=False)
    view.view_init(elev=18, azim=-62 if shape_of(rule.space).is_box else 25)
    view.set(xlabel="x", ylabel="y", zlabel="z", xticks=[0, 1], yticks=[0, 1], zticks=[0, 1])
    view.set_box_aspect((1, 1, 1), zoom=0.82)
    view.grid(False)


def _projection(axes: Any, rule: Rule, across: int, up: int) -> Any:
    # Light points go on top, where heavy ones cannot hide them.
    order = np.argsort(-rule.weights)
    x, y = rule.points[order][:, [across, up]].T
    dots = axes.scatter(x, y, **_style(rule, order, 1), alpha=0.85, clip_on=False, zorder=3)
    if across in shape_of(rule.space).below[up]:
        axes.plot([1, 0], [0, 1], color="black", linewidth=0.8)  # the shadow is a triangle
        axes.spines[["top", "right"]].set_visible(False)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], aspect="equal")
    axes.set(xlabel=AXES[across], ylabel=AXES[up])
    return dots


def edges(shape: Shape) -> list[Floats]:
    """An edge joins two vertices that share as many faces as leave them a line."""
    pairs = map(np.array, combinations(shape.vertices, 2))
    normals = np.array(shape.gaps(list(np.eye(shape.ndim, shape.ndim + 1))))
    normals = normals[:, :-1] - normals[:, -1:]
    shared = ((pair, np.sum(shape.gaps(list(pair.T)), axis=1) == 0) for pair in pairs)
    return [p for p, on in shared if np.linalg.matrix_rank(normals * on[:, None]) == shape.ndim - 1]


def _style(rule: Rule, order: Any, scale: float) -> dict[str, Any]:
    ndim = rule.space.ndim
    # A projection covers at least half its square.
    shares = rule.weights[order] * max(shape_of(rule.space).inverse_volume / 2, 1)
    style = _MARKERS | {"s": scale * _TOTAL_AREA[ndim] * shares}
    if ndim <= 2:
        return style | {"color": "tab:grey" if rule.is_gauss else "tab:blue"}
    return style | {"c": rule.points[order, -1], "vmin": 0, "vmax": 1}
