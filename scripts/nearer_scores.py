"""Run Experiments 2 and 3 on data nearer the paper's, and store the scores in the package.

The data cannot be bundled; book/credits.md says where it comes from.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from nbmc import study
from scripts import ROOT

SCORES = ROOT / "nbmc" / "study" / "data" / "nearer_scores.csv"


def traffic_trials(path: Path) -> pd.DataFrame:
    truth = study.read_mta(path, plaza=1, start="2016-01-01", end="2016-03-30")
    return study.compare_models(truth)[0]


def image_trials(path: Path) -> pd.DataFrame:
    truth, taus = study.low_rank_patches(study.read_image(path)), np.geomspace(0.25, 16, 13)
    return study.compare_models(truth, noise=[10], shares=[0.75], taus=taus, pilot_draws=1)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mta", type=Path, help="the MTA's hourly export, covering early 2016")
    parser.add_argument("fmd", type=Path, help="a raw FMD confocal frame")
    args = parser.parse_args()
    trials = [traffic_trials(args.mta).assign(experiment=2)]
    trials.append(image_trials(args.fmd).assign(experiment=3))
    pd.concat(trials).to_csv(SCORES, index=False, float_format="%.5g")


if __name__ == "__main__":
    main()
