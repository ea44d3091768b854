"""``complete``: from a table with gaps to a fitted model."""

import warnings
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from nbmc._completion.feedback import ConvergenceWarning, progress_bar
from nbmc._completion.result import Completion
from nbmc._input.counts import check_counts
from nbmc._input.parameters import check_bounds, positive, positive_or_auto, whole
from nbmc._solvers.admm import Solver
from nbmc._solvers.cells import Cells
from nbmc._solvers.links import IdentityLink, Link, LogLink, mean_count
from nbmc._tuning.selection import choose


def complete(
    counts: Any,
    *,
    r: float | Literal["auto"] = "auto",
    tau: float | Literal["auto"] = "auto",
    link: Literal["log", "identity"] = "log",
    bounds: tuple[float, float] | None = None,
    seed: int = 0,
    tol: float | None = None,
    max_iter: int = 5000,
    progress: bool | None = None,
) -> Completion:
    """Estimate the mean of every cell in a table of counts, and so fill its gaps.

    Parameters
    ----------
    counts
        A two-dimensional array, list of lists, masked array or DataFrame. NaN, None, ``pd.NA``
        and masked cells are gaps; zero is an observation. It is never modified.
    r
        The dispersion: a count's variance is ``mean + mean**2 / r``, and ``np.inf`` is Poisson.
        ``"auto"`` estimates it. If tau is automatic too and the link is log, the Poisson loss is
        used instead wherever it predicts held-out cells clearly better.
    tau
        The weight of the nuclear norm against the summed loss. Larger is smoother. ``"auto"``
        chooses it by cross-validation over the observed cells.
    link
        ``"log"`` fits ``log(mean) = c + row effect + column effect + L`` and penalises ``L``.
        ``"identity"`` is the paper's model, which penalises the mean itself. With a finite r that
        model is not convex, so its fit is a stationary point that may not be the global minimum.
    bounds
        ``(lower, upper)`` on the mean, for the identity link only. A lower bound of zero is taken
        as 1e-9. The default is the range of the observed counts, with a zero raised to a
        hundredth of the mean count or to 0.01, whichever is less.
    seed
        Fixes the cross-validation folds, and with them the result.
    tol
        Stop when the relative optimality residual is this small. The default is 1e-4 for the log
        link and 2e-5 for the identity link.
    max_iter
        Give up on the final fit after this many iterations, with a `ConvergenceWarning`.
    progress
        Whether a fit that lasts over two seconds shows its progress on standard error. The
        default is to show it in a terminal or a notebook.

    Raises
    ------
    ValueError
        For a negative, infinite or text cell, nothing observed, a wrong shape or a bad parameter.
    TypeError
        For a scipy sparse matrix, whose zeros are ambiguous.
    """
    given_r, given_tau = positive_or_auto("r", r, infinite=True), positive_or_auto("tau", tau)
    seed, max_iter = whole("seed", seed, least=0), whole("max_iter", max_iter, least=1)
    table = check_counts(counts)
    cells = Cells.observed_in(table.values)
    model = _link(link, bounds, cells)
    solver = Solver(model, model.tol if tol is None else positive("tol", tol), max_iter)

    with progress_bar(progress, desc="fitting", unit=" iterations") as bar:
        watched = replace(solver, tick=bar.update)
        choice, start = choose(cells, watched, given_r, given_tau, seed)
        solution = watched.solve(cells, choice.r, choice.tau, start)

    fit = Completion(table, solver, choice, solution, seed)
    if not fit.converged:
        warnings.warn(
            f"The fit did not converge in max_iter={max_iter} iterations: its optimality residual "
            f"is {solution.residual:.1e} against tol={solver.tol:g}. Raise max_iter, or raise tol "
            "if that is close enough.",
            ConvergenceWarning,
            stacklevel=2,
        )
    if choice.held_out and not choice.held_out.converged:
        warnings.warn(
            "The cross-validation fits did not converge, so tau may be poorly chosen. Look at "
            "fit.plot_cv(), or give tau.",
            ConvergenceWarning,
            stacklevel=2,
        )
    return fit


def _link(name: str, bounds: Any, cells: Cells) -> Link:
    if name not in ("log", "identity"):
        raise ValueError(f'link must be "log" or "identity", got {name!r}')
    if name == "log":
        if bounds is not None:
            raise ValueError('bounds need link="identity"; the log link keeps every mean positive')
        return LogLink.centred_on(cells)
    if bounds is not None:
        return IdentityLink(*check_bounds(bounds))
    lower = float(np.min(cells.y)) or 0.01 * min(mean_count(cells), 1)
    return IdentityLink(lower, max(float(np.max(cells.y)), lower))
