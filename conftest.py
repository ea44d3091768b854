"""What the tests and the notebooks' cells share."""

import os

# Neither a progress bar nor the notice of a new font cache is a result, but nbval would compare
# both with the stored output.
os.environ["TQDM_DISABLE"] = "1"
import matplotlib.font_manager  # noqa: F401
import pytest


def pytest_runtest_setup(item):
    """nbval passes a cell that was never executed, because it has no output to compare."""
    cell = getattr(item, "cell", None)
    if cell is not None and cell.execution_count is None:
        pytest.fail("This cell was never executed. Run `make notebooks`.", pytrace=False)
