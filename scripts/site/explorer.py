"""The fits that the explorer page shows, as a script that works even when opened from disk."""

import base64
import json
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps

import nbmc
from nbmc import study
from nbmc._completion import figures

NOISE = {"10": 10, "25": 25, "poisson": np.inf}
SHARES = [25, 50, 75]
TAUS = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 310]
MISSING = 255  # the other byte values are steps along the colour scale


def write_frames(path: Path) -> None:
    truth = study.load_bike()

    def pixels(matrix: np.ndarray) -> str:
        levels = np.round((MISSING - 1) * np.minimum(matrix / truth.max(), 1))
        return base64.b64encode(np.nan_to_num(levels, nan=MISSING).astype("u1").tobytes()).decode()

    def frame(fit: nbmc.Completion) -> dict[str, Any]:
        assert fit.converged
        psnr = round(study.psnr(fit.mean, truth), 2)
        return {"pixels": pixels(fit.mean), "psnr": psnr, "tau": float(f"{fit.tau:.3g}")}

    settings = {}
    for (noise, r), share in product(NOISE.items(), SHARES):
        Y = study.observe(truth, r=r, q=share / 100, seed=(0, 0))
        with warnings.catch_warnings(action="ignore", category=nbmc.DataWarning):
            fits = {
                name: [frame(study.paper_model(name, truth, r=r, tau=tau)(Y)) for tau in TAUS]
                for name in ["Poisson", "NB"]
            }
            fits["Automatic"] = [frame(nbmc.complete(Y))]
        settings[f"{noise} {share}"] = {"observed": pixels(Y), "fits": fits}

    colours = colormaps["viridis"].with_extremes(bad=figures.MISSING)
    data = {
        "shape": truth.shape,
        "largest": truth.max(),
        "palette": colours([*np.linspace(0, 1, MISSING), np.nan], bytes=True).tolist(),
        "taus": TAUS,
        "truth": pixels(truth),
        "settings": settings,
    }
    path.write_text(f"const EXPLORER = {json.dumps(data)};\n")
