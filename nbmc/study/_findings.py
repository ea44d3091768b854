"""Claims, measurements and verdicts, in a form that the replication report can quote."""

from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class Findings:
    """A table that a notebook displays, and the book's report includes by its ``name``."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.rows: list[tuple[str, str, str]] = []

    def add(self, claim: str, measured: str, holds: ArrayLike | None) -> None:
        """Judge a claim by whether it held in all, some or none of the cases; None if untested."""
        if holds is None:
            verdict = "cannot be tested"
        else:
            cases = np.asarray(holds, dtype=bool)
            verdict = "does not" if not cases.any() else "replicates" if cases.all() else "partly"
        self.rows.append((claim, measured, verdict))

    def __repr__(self) -> str:
        return "\n".join(f"{claim}\n  {ours} [{verdict}]" for claim, ours, verdict in self.rows)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        def line(tag: str, cells: tuple[str, ...]) -> str:
            parts = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(parts)}</tr>\n"

        head = line("th", ("The paper's claim", "Our measurement", "Verdict"))
        body = "".join(line("td", row) for row in self.rows)
        html = f'<table class="table findings"><thead>{head}</thead><tbody>{body}</tbody></table>'
        # This metadata is how MyST-NB recognises an output that other pages may "glue" in.
        return {"text/html": html}, {"scrapbook": {"name": self.name, "mime_prefix": ""}}
