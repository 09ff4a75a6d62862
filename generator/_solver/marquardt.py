"""Minimum-norm Levenberg-Marquardt, on variables that keep a rule feasible.

A point moves as `Chart` says, and a weight is root². The iteration is written once, for arrays of
NumPy and of JAX, so that it runs step by step or as one compiled loop.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._equations.chart import Chart

_MAX_STEPS = 300
# A solve gives up when 6 steps gain under 9%. More patience solves a few more, but most of a search
# is spent on solves that fail.
_WINDOW, _LEAST_GAIN = 6, 0.09
FIRST_DAMPING = 0.1  # more makes the first steps safer and shorter
# A solve begins in single precision, which can tell no more than this.
NEARLY_SOLVED = 1e-3


class Iterate(NamedTuple):
    """The Jacobian's [k, c, n] is for orbit n's step along axis c, and for the last c its root."""

    gaps: Any
    roots: Any
    jacobian: Any
    residual: Any
    loss: Any


class Progress(NamedTuple):
    current: Iterate
    damping: Any
    recent_losses: Any
    steps: Any


@dataclass(frozen=True)
class Marquardt:
    """One iteration. `columns` is the kernel's, and `pick` is an if. `damped` gives (JJᵀ +
    shift·I)⁻¹r, and Jᵀ times that."""

    xp: Any
    chart: Chart
    top: Any
    columns: Callable[[Any, Any], Any]
    damped: Callable[[Any, Any, Any], tuple[Any, Any]]
    pick: Callable[[Any, Any, Any], Any]

    def begin(self, first: Iterate, damping: Any) -> Progress:
        return Progress(first, damping, self.xp.full(_WINDOW, self.xp.inf), 0)

    @staticmethod
    def goes_on(state: Progress, tolerance: Any) -> Any:
        loss, earlier = state.current.loss, state.recent_losses[0]
        is_gaining = loss <= (1 - _LEAST_GAIN) * earlier
        return (loss > tolerance) & is_gaining & (state.steps < _MAX_STEPS)

    def advance(self, state: Progress, projectors: Any) -> Progress:
        """Try the step -Jᵀ(JJᵀ + damping·‖r‖·I)⁻¹r."""
        xp, (current, damping, losses, steps) = self.xp, state
        shift = damping * current.loss + 100 * xp.finfo(current.loss.dtype).eps
        pull, change = self.damped(current.jacobian, current.residual, shift)
        trial = self.evaluate(*self.moved(current, -change, projectors))
        predicted = current.loss**2 - shift**2 * (pull @ pull)
        gain = ((current.loss**2 - trial.loss**2) / xp.maximum(predicted, 1e-30)).clip(0, 1)
        # Nielsen's update: relax only as far as the linear model has earned.
        relaxed = xp.maximum(damping * xp.maximum(1 / 3, 1 - (2 * gain - 1) ** 3), 1e-6)
        is_better = trial.loss < current.loss
        return Progress(
            self.pick(is_better, trial, current),
            xp.where(is_better, relaxed, 4 * damping),
            xp.concatenate([losses[1:], current.loss[None]]),
            steps + 1,
        )

    def moved(self, start: Iterate, change: Any, projectors: Any) -> tuple[Any, Any]:
        change = change.reshape(self.chart.ndim + 1, -1)
        gaps = self.chart.moved(start.gaps, (change[:-1] * self.units(start.roots)).T)
        # The step stays on each orbit's axis or plane, up to rounding that must not build up.
        return (projectors * gaps[:, None]).sum(axis=2), start.roots + change[-1]

    def units(self, roots: Any) -> Any:
        """The scale of each point's step: light points may move far, and high degrees react
        fast."""
        return 4 / ((abs(roots) + 1e-3) * self.top)

    def evaluate(self, gaps: Any, roots: Any) -> Iterate:
        xp, (coordinates, speeds) = self.xp, self.chart.collapsed(gaps)
        by_step = speeds * (self.units(roots) * roots**2)[:, None]
        columns = self.columns(coordinates, xp.concatenate([by_step, 2 * roots[:, None]], axis=1))
        residual = columns[:, -1] @ roots / 2 - (xp.arange(len(columns)) == 0)
        return Iterate(gaps, roots, columns, residual, xp.sqrt(residual @ residual))
