"""What ``complete`` returns."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nbmc._completion.feedback import ConvergenceWarning
from nbmc._input.counts import Counts
from nbmc._input.parameters import probability
from nbmc._solvers.admm import Solution, Solver
from nbmc._solvers.cells import Cells
from nbmc._solvers.links import IdentityLink
from nbmc._tuning.selection import Choice, hold_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POISSON_LIKE = 1.15  # the most variance, as a multiple of Poisson's, that is described as such


class Completion:
    """A fitted model, as returned by `complete`. Print it for a summary.

    Tables are DataFrames with the input's labels if the input was one, and arrays otherwise.

    Attributes
    ----------
    mean
        The estimated mean of every cell.
    filled
        The observed counts, with the gaps taken from ``mean``.
    r, tau
        The values that the fit used, given or chosen.
    noise_r
        The estimated dispersion of the noise, or None if r was given. It equals ``r`` unless the
        Poisson loss predicted better.
    link, bounds
        The link's name, and the bounds on the mean (None for the log link).
    rank
        The rank of the penalised matrix. For the log link that leaves out the effects.
    converged, n_iter
        Whether the final fit met its tolerance, and its number of iterations.
    cv
        The mean Poisson deviance of held-out cells, indexed by tau, or None if tau was given.
    """

    def __init__(
        self, counts: Counts, solver: Solver, choice: Choice, solution: Solution, seed: int
    ) -> None:
        link = solver.link
        mean = link.mean(solution.Z)
        self.mean: Any = counts.like(mean)
        self.filled: Any = counts.like(np.where(np.isnan(counts.values), mean, counts.values))
        self.r, self.tau, self.noise_r = choice.r, choice.tau, choice.noise_r
        self.link = link.name
        self.bounds = (link.lower, link.upper) if isinstance(link, IdentityLink) else None
        self.rank, self.n_iter = solution.rank, solution.n_iter
        self.converged = bool(solution.residual <= solver.tol)
        scores = pd.Series(choice.scores, name="deviance").sort_index().rename_axis("tau")
        self.cv = scores if choice.scores else None
        self._counts, self._solver, self._seed = counts, solver, seed
        self._held_out = choice.held_out

    def interval(self, level: float = 0.9) -> tuple[Any, Any]:
        """Return ``(lower, upper)``, inclusive, for a new count in every cell.

        The width is calibrated on cells held out at random, so it allows for the fit's error as
        well as the noise. It can be too narrow in a long outage, and is a guess in an empty row or
        column. If tau was given, the first call runs that cross-validation.
        """
        from nbmc._tuning.intervals import prediction_interval  # scipy.stats is slow to import

        level = probability("level", level)
        if self._held_out is None:
            cells = Cells.observed_in(self._counts.values)
            self._held_out = hold_out(cells, self._solver, self.r, self.tau, self._seed)
        y, predicted, converged = self._held_out
        if not converged:
            message = "The fits that calibrate this interval did not converge, so it is rough."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        lower, upper = prediction_interval(np.asarray(self.mean), level, y, predicted)
        return self._counts.like(lower), self._counts.like(upper)

    def plot(self) -> "Figure":
        """Draw the observed counts above the fitted means, on one colour scale."""
        from nbmc._completion.figures import heatmaps

        panels = {"Observed": self._counts.like(self._counts.values), "Fitted mean": self.mean}
        return heatmaps(panels, gamma=0.5)

    def plot_cv(self) -> "Figure":
        """Draw the cross-validation score against tau, and mark the tau chosen."""
        from nbmc._completion.figures import validation_curve

        if self.cv is None:
            raise ValueError('tau was given, so there is no curve to plot. Fit with tau="auto".')
        return validation_curve(self.cv, self.tau)

    def __repr__(self) -> str:
        values = self._counts.values
        gaps = int(np.isnan(values).sum())
        bounds = " within [{:g}, {:g}]".format(*self.bounds) if self.bounds else ""
        effects = " plus row and column effects" if self.link == "log" else ""
        tuned = "given" if self.cv is None else "by cross-validation"
        state = "converged" if self.converged else "NOT CONVERGED"
        return (
            f"Completed a {values.shape[0]} x {values.shape[1]} table: "
            f"{gaps:,} of {values.size:,} cells filled ({gaps / values.size:.1%})\n"
            f"  model   {self.link} link{bounds}, rank {self.rank}{effects}\n"
            f"  noise   {self._describe_noise()}\n"
            f"  tau     {self.tau:.4g} ({tuned})\n"
            f"  solver  {state} after {self.n_iter} iterations"
        )

    def _describe_noise(self) -> str:
        if self.noise_r is None:
            return f"r = {self.r:g} (given{', Poisson' if np.isinf(self.r) else ''})"
        # The mean of the cell in which a typical counted event falls.
        means = np.asarray(self.mean)[~np.isnan(self._counts.values)]
        typical = np.average(means, weights=means)
        ratio = 1 + typical / self.noise_r
        if ratio <= POISSON_LIKE:
            return f"Poisson-like: the variance is close to the mean (estimated r = {self.r:.4g})"
        text = (
            f"overdispersed: estimated r = {self.noise_r:.3g}, so at a mean of {typical:.3g} "
            f"the variance is {ratio:.1f} times the mean"
        )
        if self.r != self.noise_r:
            text += "\n          fitted with r = inf, which predicted held-out cells better"
        return text
