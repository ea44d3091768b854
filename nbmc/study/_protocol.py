"""The paper's comparison of two models, with tau chosen fairly."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import nbmc
from nbmc._completion.feedback import progress_bar
from nbmc.study._trials import Method, run_trials

MODELS = ("Poisson", "NB")
PLATEAU = 0.02  # dB; a smaller gain at the end of the grid does not call for a wider grid
MAX_WIDENINGS = 10


def paper_model(
    model: Literal["Poisson", "NB"] | str,
    truth: ArrayLike,
    *,
    r: float,
    tau: float,
    solver: Literal["admm", "algorithm1"] = "admm",
) -> Method:
    """Return a function from counts to a fit, told what the paper tells its models.

    The bounds are the truth's range, with the lower one at least 0.01. NB is given the true ``r``
    of the noise, or 1000 if that is Poisson.
    """
    if model not in MODELS:
        raise ValueError(f"model must be one of {MODELS}, got {model!r}")
    solvers: dict[str, Any] = {
        "admm": partial(nbmc.complete, link="identity", progress=False),
        "algorithm1": nbmc.algorithm1,
    }
    if solver not in solvers:
        raise ValueError(f"solver must be one of {tuple(solvers)}, got {solver!r}")
    truth = np.asarray(truth, dtype=float)
    r = np.inf if model == "Poisson" else 1000 if np.isinf(r) else r
    return partial(solvers[solver], r=r, tau=tau, bounds=(max(truth.min(), 0.01), truth.max()))


def compare_models(
    truth: ArrayLike,
    *,
    noise: Sequence[float] = (10, 25, np.inf),
    shares: Sequence[float] = (0.25, 0.5, 0.75),
    taus: Iterable[float] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10),
    solver: Literal["admm", "algorithm1"] = "admm",
    draws: int = 20,
    pilot_draws: int = 3,
    n_jobs: int = -1,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return ``(trials, pilot)`` for every noise level r and share observed q.

    Poisson and NB each get the tau with the best mean PSNR on pilot draws (seed 1), and are then
    scored on fresh draws (seed 0). With the fast solver, ``taus`` is widened for both models until
    each one's best lies inside it or on a plateau, and "Automatic", which is
    ``nbmc.complete(counts)``, joins the trials. With Algorithm 1 the grid stays as given.

    Both tables are as from `run_trials`, with a column for tau.
    """
    trials, pilots, taus = [], [], list(taus)
    for r, q in progress_bar(None, iterable=list(product(noise, shares)), desc="settings"):
        run = partial(run_trials, truth, r=r, q=q, n_jobs=n_jobs)
        model = partial(paper_model, truth=truth, r=r, solver=solver)
        pilot, untried = pd.DataFrame(), taus
        for _ in range(MAX_WIDENINGS):
            grid = {(name, tau): model(name, tau=tau) for name in MODELS for tau in untried}
            scores = run(grid, draws=pilot_draws, seed=1)
            scores["method"], scores["tau"] = zip(*scores["method"], strict=True)
            pilot = pd.concat([pilot, scores])
            curves = pilot.pivot_table(index="tau", columns="method", values="psnr")
            if solver == "algorithm1" or not (untried := _beyond_the_ends(curves)):
                break
        else:
            raise ValueError(f"At r={r}, q={q} the best tau is far outside taus={taus}")

        best = curves.idxmax()
        methods: dict[str, Method] = {name: model(name, tau=best[name]) for name in MODELS}
        if solver == "admm":
            methods["Automatic"] = partial(nbmc.complete, progress=False)
        scores = run(methods, draws=draws, seed=0)
        trials.append(scores.assign(tau=scores["method"].map(best)))
        pilots.append(pilot)
    return pd.concat(trials, ignore_index=True), pd.concat(pilots, ignore_index=True)


def _beyond_the_ends(curves: pd.DataFrame) -> list[float]:
    """Return a further tau past each end of the grid at which some model is still gaining."""
    further = []
    for end, factor in [(curves.index[0], 0.5), (curves.index[-1], 2)]:
        others = curves.drop(index=end).max().fillna(-np.inf)
        if (curves.loc[end] > others + PLATEAU).any():
            further.append(end * factor)
    return further
