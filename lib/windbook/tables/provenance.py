"""Where a result's numbers come from: the files that were read, and what was made of a column."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windbook.tables.description import Source


class InputFile(NamedTuple):
    """A file that was read, as a report lists it among its inputs.

    Attributes
    ----------
    path : str, Path or Source
        The file, with the user's description of it if there is one. It may be a DataFrame.
    rows : int
        The number of rows that were read.
    sha256 : str, optional
        The digest of its content, if the reader has computed it. Otherwise the report does so.
    """

    path: str | Path | Source
    rows: int
    sha256: str | None = None


def understood(
    name: str, file: str, heading: str, unit: str, values: np.ndarray, rows_left_out: int = 0
) -> dict[str, Any]:
    """A report's entry on how a column was read. NaN and NaT count as rows left out.

    `name` is what a reader asked for, and `heading` is the file's. `unit` is that of `values`.
    """
    kind, least, most = values.dtype.kind, None, None
    absent_count = np.count_nonzero(np.isnan(values)) if kind in "fM" else 0
    present = values[~np.isnan(values)] if absent_count else values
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
        "rows_left_out": int(rows_left_out + absent_count),
        "min": least,
        "max": most,
    }
