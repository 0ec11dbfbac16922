"""A report's tables as files, in which a user's words stay words."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from windbook.text import flattened


def _inert(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe leads."""
    if not isinstance(value, str) or re.fullmatch(r"[-+]?[\d.]*(e[-+]?\d+)?%?", value):
        return value
    return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    flat = flattened(frame)
    safe = flat.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(_inert))
    path.parent.mkdir(parents=True, exist_ok=True)
    safe.rename(columns=_inert).to_csv(path, index=False, encoding="utf-8")
