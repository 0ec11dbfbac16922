"""Values as text for Markdown and HTML, so that a user's words stay words."""

import html
import math
import numbers
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd


def escape_markdown(text: str) -> str:
    """Text that no Markdown, HTML or equation renderer will act on."""
    escaped = re.sub(r"[\\`*_\[\]<>&|#~$]", lambda sign: f"&#{ord(sign[0])};", text)
    # MathJax pairs dollar signs after rendering, but not across elements.
    return " ".join(escaped.replace("&#36;", "<span>&#36;</span>").splitlines())


def show_value(value: Any) -> str:
    """A value for a reader: four significant digits, and nothing where it is missing."""
    if isinstance(value, list | tuple):
        return ", ".join(map(show_value, value))
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real):
        return str(value)
    if isinstance(value, numbers.Integral):
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if 9999.5 <= abs(number) < 1e7:
        return f"{number:,.0f}"
    # An availability of 0.99997 is not 1.
    nines = min(int(-math.log10(1 - number)), 9) if 0.9 < number < 1 - 1e-12 else 0
    return f"{number + 0.0:.{4 + nines}g}"


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """The index becomes a column, unless it only counts the rows."""
    counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    flat = frame if counts_rows else frame.reset_index(names=[n or "" for n in frame.index.names])
    labels = [
        " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)
        for label in flat.columns
    ]
    return flat.set_axis(labels, axis="columns")


def table_html(frame: pd.DataFrame, caption: str = "", most_rows: int = 60) -> str:
    flat = flattened(frame)
    sides = ["right" if pd.api.types.is_numeric_dtype(dtype) else "left" for dtype in flat.dtypes]

    def row(tag: str, values: Any) -> str:
        cells = (
            f'<{tag} style="text-align:{side}">{html.escape(show_value(value))}</{tag}>'
            for side, value in zip(sides, values, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>\n"

    if len(flat) > most_rows:
        caption += f" The first {most_rows} of {len(flat):,} rows; the CSV file has them all."
    body = "".join(row("td", values) for values in flat.head(most_rows).itertuples(index=False))
    title = f'<caption style="text-align:left">{html.escape(caption)}</caption>' if caption else ""
    return (
        f'<table class="mathjax_ignore tex2jax_ignore">{title}\n'
        f"<thead>{row('th', flat.columns)}</thead>\n<tbody>\n{body}</tbody></table>"
    )


class _Escaped:
    """Escapes a value after `str.format` has applied its conversion, such as !r."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __format__(self, spec: str) -> str:
        return escape_markdown(format(self.value, spec))

    def __repr__(self) -> str:
        return escape_markdown(repr(self.value))

    def __getattr__(self, name: str) -> "_Escaped":
        return _Escaped(getattr(self.value, name))

    def __getitem__(self, key: Any) -> "_Escaped":
        return _Escaped(self.value[key])  # type: ignore[index]


def filled_markdown(template: str, values: Mapping[str, Any]) -> str:
    """The template filled in as by `str.format`. Text among the values stays text."""
    escaped = {key: _Escaped(value) for key, value in values.items()}
    return template.format(**escaped) if values else template
