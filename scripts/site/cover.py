"""The front page's before-and-after picture."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

import nbmc
from nbmc import study


def draw(path: Path) -> None:
    truth = study.load_nuclei()[192:448, 32:288]
    counts = study.observe(truth, r=10, q=0.3)
    fits = [
        study.from_patches(
            nbmc.complete(study.to_patches(counts, shift=s)).mean, truth.shape, shift=s
        )
        for s in range(8)
    ]
    figure = Figure(figsize=(8.4, 4.5), layout="compressed", facecolor="black")
    colours = colormaps["magma"].with_extremes(bad="0.3")
    panels = {"Noisy counts, 70% missing (grey)": counts, "Completed": np.mean(fits, axis=0)}
    for ax, (title, picture) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        ax.imshow(picture, cmap=colours, vmin=0, vmax=150, interpolation="nearest")
        ax.set_title(title, color="white", fontsize=14)
        ax.set_axis_off()
    figure.savefig(path, dpi=130, bbox_inches="tight", pad_inches=0.12)
