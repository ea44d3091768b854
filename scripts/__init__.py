"""Maintainers' scripts. Run them from the repository's root, as ``python -m scripts.NAME``."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Data that the project may not bundle. Whatever needs it is skipped, and says so, if it is absent.
OUTSIDE_DATA = Path(os.environ.get("NBMC_DATA", ROOT.parent / "shared" / "data"))
