"""Which column a name or a number means."""

import re

from windbook.tables.sheet import Sheet
from windbook.tables.units import looks_like_unit, split_unit


def name_key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def find_heading(sheet: Sheet, wanted: str | int) -> list[int]:
    """The columns of that exact name; else those of that name in any spelling, or that number."""
    text, key = str(wanted), name_key(str(wanted))
    by_number = [int(text) - 1] if text.isdecimal() and 0 < int(text) <= len(sheet.units) else []
    if isinstance(wanted, int) and by_number:
        return by_number
    bare, unit = split_unit(text)

    def fits(heading: str, stated: str) -> bool:
        if key in map(name_key, (heading, split_unit(heading)[0], heading + stated)):
            return True
        return looks_like_unit(unit) and not stated and name_key(bare) == name_key(heading)

    exact = [i for i, heading in enumerate(sheet.headings) if heading == text]
    pairs = enumerate(zip(sheet.headings, sheet.units, strict=True))
    return exact or [i for i, pair in pairs if key and fits(*pair)] or by_number
