"""CSV in which a user's text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any


def as_text(cell: Any) -> Any:
    """A spreadsheet would run text that begins like a formula; a leading apostrophe stops it."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in [columns, *rows])
    return text.getvalue()
