"""Putting the path and the dispersion together to settle whatever the user left open."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from nbmc._solvers.admm import Solution, Solver
from nbmc._solvers.cells import Cells
from nbmc._solvers.links import LogLink
from nbmc._tuning.cross_validation import Candidate, CrossValidation
from nbmc._tuning.dispersion import noise_dispersion
from nbmc._tuning.path import Path, gradient, largest_useful_tau
from nbmc.maths._types import Array

MAX_ROUNDS = 5
# The fits that are only scored need far less precision than the one that is returned.
ROUGH_TOL, ROUGH_MAX_ITER = 5e-3, 1000


class HeldOut(NamedTuple):
    """Counts, their means from fits that did not see them, and whether those fits converged."""

    y: Array
    predicted: Array
    converged: bool


@dataclass(frozen=True)
class Choice:
    """The settled r and tau, with whatever was learnt on the way."""

    r: float
    tau: float
    noise_r: float | None = None
    scores: dict[float, float] = field(default_factory=dict)
    held_out: HeldOut | None = None


def choose(
    cells: Cells, solver: Solver, r: float | None, tau: float | None, seed: int
) -> tuple[Choice, Solution | None]:
    """Settle each of r and tau that is None, and offer a start for the final fit.

    r belongs to the noise, not to a model, so it always comes from a tuned log-link fit. A given
    tau, or the identity link, can follow the counts so closely that no noise is left to measure.
    """
    noise_r = None
    if r is None:
        path, r = _estimate_r(cells, replace(solver, link=LogLink.centred_on(cells)), seed)
        noise_r = r
        if tau is None and isinstance(solver.link, LogLink):
            # Real noise is not exactly negative binomial, so that loss has to earn its place.
            poisson = path if np.isinf(r) else _move(path, np.inf, path.best.predicted)
            if poisson.best.clearly_beats(path.best):
                path, r = poisson, np.inf
            path.survey()
            return _conclude(path, r, noise_r)
    if tau is not None:
        return Choice(r, tau, noise_r), None
    path = _explore(cells, solver, r, seed)
    path.refine()
    return _conclude(path, r, noise_r)


def hold_out(cells: Cells, solver: Solver, r: float, tau: float, seed: int) -> HeldOut:
    """Cross-validate one given pair."""
    validation = _validation(cells, solver, seed)
    return _held_out(validation, validation.evaluate(r, tau))


def _estimate_r(cells: Cells, solver: Solver, seed: int) -> tuple[Path, float]:
    """Alternate between the best tau for this r and the r that such a fit implies."""
    link = solver.link
    baseline = link.mean(link.start(cells).take(cells.index))
    path = _explore(cells, solver, noise_dispersion(cells.y, baseline, baseline), seed)
    validation, held_out = path.validation, path.validation.held_out

    for round_ in range(1, MAX_ROUNDS + 1):
        # Noise in the gradient grows as the root of the number of cells, so at this tau all the
        # cells are smoothed as much as the folds were.
        tau = path.best.tau / np.sqrt(validation.training_share)
        Z = validation.solver.solve(cells, path.r, tau, path.best.fits[0]).Z
        fitted = link.mean(Z.take(held_out.index))
        r = noise_dispersion(held_out.y, fitted, path.best.predicted)
        settled = round_ > 1 and abs(np.log(_change_of_scale(path, r, fitted))) < 0.1
        if settled or round_ == MAX_ROUNDS:
            break
        path = _move(path, r, fitted)
    return path, r


def _change_of_scale(path: Path, r: float, mean: Array) -> float:
    """tau competes with the gradient, so it follows the gradient's size from one r to another."""
    link, y = path.validation.solver.link, path.validation.held_out.y
    old, new = (np.abs(gradient(link, mean, y, each)).sum() for each in (path.r, r))
    return float(new / old) if old > 0 else 1.0


def _move(path: Path, r: float, mean: Array) -> Path:
    """Search again at another r, starting from the tau that matches this path's best."""
    moved = Path(path.validation, r, path.best.tau * _change_of_scale(path, r, mean), path.best)
    moved.refine()
    return moved


def _validation(cells: Cells, solver: Solver, seed: int) -> CrossValidation:
    return CrossValidation(cells, replace(solver, tol=ROUGH_TOL, max_iter=ROUGH_MAX_ITER), seed)


def _explore(cells: Cells, solver: Solver, r: float, seed: int) -> Path:
    path = Path(_validation(cells, solver, seed), r, largest_useful_tau(solver.link, cells, r))
    path.explore()
    return path


def _held_out(validation: CrossValidation, candidate: Candidate) -> HeldOut:
    converged = all(fit.residual <= ROUGH_TOL for fit in candidate.fits)
    return HeldOut(validation.held_out.y, candidate.predicted, converged)


def _conclude(path: Path, r: float, noise_r: float | None) -> tuple[Choice, Solution]:
    held_out = _held_out(path.validation, path.best)
    return Choice(r, path.best.tau, noise_r, path.scores, held_out), path.best.fits[0]
