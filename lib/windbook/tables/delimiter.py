"""Which separator a text table uses: the one under which its rows read best."""

import re

from windbook.errors import InputError
from windbook.tables.layout import Layout, find_layout, first_records
from windbook.tables.records import DELIMITERS, text_records

_PERFECT = (True, 1.0, True)


def _merit(layout: Layout) -> tuple[bool, float, bool]:
    headed = layout.header_adjoins_data and layout.digits_read > 0.3
    return headed, round(layout.digits_read, 1), layout.width > 1


def find_delimiter(text: str, name: str) -> tuple[str, Layout]:
    """The delimiter that reads the text best, and the layout it gives."""
    stated = re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)
    found: dict[str, Layout] = {}
    failure = InputError(f"{name} holds no rows of numbers.")
    for delimiter in (stated[1],) if stated else DELIMITERS:
        spaced = len(delimiter) > 1
        if spaced and _PERFECT in map(_merit, found.values()):
            break
        if delimiter in ";|," and delimiter not in text:
            continue  # it would split nothing, as the tab has already shown
        try:
            head = first_records(text_records(text, delimiter, name))
        except InputError as error:
            failure = error
            if delimiter in ",;":
                raise
            continue
        layout = find_layout(head[1:] if stated else head, spaced)
        if layout:
            found[delimiter] = layout
    if not found:
        raise failure

    best = max(found, key=lambda delimiter: _merit(found[delimiter]))
    if not stated and "\t" in found and found["\t"].width == 1 and "," in found:
        _refuse_unclear_comma(text, name, found[best], found["\t"], best)
    return best, found[best]


def _refuse_unclear_comma(text: str, name: str, best: Layout, single: Layout, chosen: str) -> None:
    """ "8,25" alone on a line is one number or two. Only a header settles which."""
    lines = text[: 2**16].split("\n")
    example = next(
        (
            (row, line.strip())
            for row, line in enumerate(lines, start=1)
            if row >= single.first_data_row and re.fullmatch(r"\s*-?\d+,\d+\s*", line)
        ),
        None,
    )
    if example is None or single.digits_read < best.digits_read:
        return
    heading = lines[best.header.row - 1] if best.header and best.header.row <= len(lines) else ""
    is_one_name = chosen == "," and re.search(r", |,[cm]?m\s*$", heading)
    if best.header is None or is_one_name:
        raise InputError(
            f"{name}, row {example[0]}: {example[1]!r} could be one number with a decimal comma, "
            "or two columns. Put a first line 'sep=;' for one number, or 'sep=,' for two columns."
        )
