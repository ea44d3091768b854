"""The log-link model's time and memory on large matrices."""

from functools import partial

import numpy as np

import nbmc
from nbmc import study
from scripts.benchmark.measure import Rows, peak_bytes, seconds, verdict


def synthetic(rows: int, columns: int) -> np.ndarray:
    """Half of the counts, with r = 10, whose log means have rank 8 plus a constant."""
    rng = np.random.default_rng(0)
    logs = rng.normal(0, 0.5, (rows, 8)) @ rng.normal(0, 0.5, (8, columns))
    return study.observe(10 * np.exp(logs), r=10, q=0.5)


def _row(name: str, value: float, limit: float, detail: str = "") -> dict[str, str]:
    target = verdict(value <= limit, f"at most {limit}")
    return {"Measurement": name, "Value": f"{value:.2f}", "Detail": detail, "Target": target}


def _ratio(name: str, top: float, bottom: float, limit: float, unit: str = "s") -> dict[str, str]:
    return _row(name, top / bottom, limit, f"{top:.3g} / {bottom:.3g} {unit}")


def _tuned_fit(Y: np.ndarray) -> partial:
    """Return a fit from cold at the tau that cross-validation picks, as a user's would be."""
    return partial(nbmc.complete, Y, r=10, tau=nbmc.complete(Y, r=10).tau)


def measure() -> Rows:
    Y = synthetic(2000, 2000)
    fit, svd = _tuned_fit(Y), partial(np.linalg.svd, np.nan_to_num(Y), full_matrices=False)
    assert fit().converged
    fit_time, svd_time = np.median([(seconds(fit, 1), seconds(svd, 1)) for _ in range(5)], axis=0)
    automatic = seconds(partial(nbmc.complete, Y), repeats=1)
    rows = [
        _ratio("2000 × 2000: one fit over one SVD", fit_time, svd_time, 2),
        _ratio("2000 × 2000: memory over size", peak_bytes(fit) / 1e6, Y.nbytes / 1e6, 15, "MB"),
        _ratio("2000 × 2000: automatic over one fit", automatic, fit_time, 15),
    ]
    for name, order in [("columns", 1), ("rows", -1)]:
        fits = [_tuned_fit(synthetic(*(200, n)[::order])) for n in (20_000, 2_000)]
        times, sizes = [seconds(f) for f in fits], [peak_bytes(f) / 1e6 for f in fits]
        rows.append(_ratio(f"2,000 to 20,000 {name}: time", times[0], times[1], 12))
        rows.append(_ratio(f"2,000 to 20,000 {name}: memory", sizes[0], sizes[1], 12, "MB"))

    patches = study.low_rank_patches(study.load_nuclei())
    for name, truth, limit in [("bike", study.load_bike(), 0.5), ("patch", patches, 5)]:
        time = seconds(partial(nbmc.complete, study.observe(truth, r=10, q=0.75)))
        rows.append(_row(f"Automatic, {name} matrix (s)", time, limit))
    return rows
