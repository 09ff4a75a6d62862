"""Pictures of rules: a marker's area is proportional to its weight."""

from itertools import combinations, product
from typing import TYPE_CHECKING, Any

import numpy as np

from trunkquad.schema import AXES, Rule
from trunkquad.support import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = {"edgecolors": "black", "linewidths": 0.4}
# In square points, shared out by weight. Rules in one figure have the same scale.
_TOTAL_AREA = {"quad": 9000, "hex": 5000}


def plot(rule: Rule, *others: Rule) -> "Figure":
    """A Matplotlib figure of one or more rules. A hex rule gets a view and three projections."""
    try:
        from matplotlib.figure import Figure
    except ModuleNotFoundError:
        raise InputError('pictures need Matplotlib: pip install "trunkquad[plot]"') from None
    rules = [rule, *others]
    if any(other.cell != rule.cell for other in others):
        raise InputError("the rules in one picture must be for the same cell")
    size = (4.0 * len(rules), 4.3) if rule.cell == "quad" else (14.0, 3.9 * len(rules))
    figure = Figure(figsize=size, layout="constrained")
    if rule.cell == "quad":
        for axes, each in zip(figure.subplots(1, len(rules), squeeze=False)[0], rules, strict=True):
            _projection(axes, each, 0, 1)
            axes.set_title(_title(each).replace(": ", "\n"), fontsize=10)
    else:
        panels = figure.subfigures(len(rules), 1, squeeze=False)[:, 0]
        for panel, each in zip(panels, rules, strict=True):
            _cube(panel, each)
    return figure


def _title(rule: Rule) -> str:
    title = f"{rule.space}: {len(rule)} points"
    return f"{title}, Gauss" if rule.is_gauss else title


def _cube(panel: Any, rule: Rule) -> None:
    panel.suptitle(_title(rule))
    view = panel.add_subplot(1, 4, 1, projection="3d")
    for start, end in combinations(product((0, 1), repeat=3), 2):
        if np.abs(np.subtract(start, end)).sum() == 1:
            view.plot(*zip(start, end, strict=True), color="grey", linewidth=0.8)
    dots = view.scatter(*rule.points.T, **_style(rule, np.arange(len(rule)), 0.6), depthshade=False)
    view.view_init(elev=18, azim=-62)
    view.set(xlabel="x", ylabel="y", zlabel="z", xticks=[0, 1], yticks=[0, 1], zticks=[0, 1])
    view.set_box_aspect((1, 1, 1), zoom=0.88)
    view.grid(False)
    for place, (across, up) in enumerate(combinations(range(3), 2), start=2):
        axes = panel.add_subplot(1, 4, place)
        _projection(axes, rule, across, up)
    panel.colorbar(dots, ax=axes, label="z", shrink=0.8)


def _projection(axes: Any, rule: Rule, across: int, up: int) -> None:
    # Light points go on top, where heavy ones cannot hide them.
    order = np.argsort(-rule.weights)
    x, y = rule.points[order][:, [across, up]].T
    axes.scatter(x, y, **_style(rule, order, 1), alpha=0.85, clip_on=False, zorder=3)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], aspect="equal")
    axes.set(xlabel=AXES[across], ylabel=AXES[up])


def _style(rule: Rule, order: Any, scale: float) -> dict[str, Any]:
    style = _MARKERS | {"s": scale * _TOTAL_AREA[rule.cell] * rule.weights[order]}
    if rule.cell == "quad":
        return style | {"color": "tab:grey" if rule.is_gauss else "tab:blue"}
    return style | {"c": rule.points[order, 2], "vmin": 0, "vmax": 1}
