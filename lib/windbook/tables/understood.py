"""One row of a report's "inputs as understood"."""

from typing import Any

import numpy as np


def understood(
    name: str, file: str, heading: str, unit: str, values: np.ndarray, rows_left_out: int = 0
) -> dict[str, Any]:
    """What was made of a column. `unit` is that of `values`; NaN and NaT count as left out."""
    kind, least, most = values.dtype.kind, None, None
    absent = np.isnan(values) if kind in "fM" else np.zeros(0, dtype=bool)
    present = values[~absent] if absent.any() else values
    if present.size and kind == "M":
        least, most = (str(t.astype("datetime64[s]")) for t in (present.min(), present.max()))
    elif present.size and kind in "fiu":
        least, most = present.min().item(), present.max().item()
    return {
        "name": name,
        "file": file,
        "heading": heading,
        "unit": unit,
        "rows_kept": int(present.size),
        "rows_left_out": int(rows_left_out + absent.sum()),
        "min": least,
        "max": most,
    }
