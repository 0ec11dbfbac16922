"""The files that a path, a folder or a glob names."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from windbook.errors import MissingFile, suggest

# What Windows leaves in a folder. "~$" marks the lock file of an open workbook.
_LITTER = re.compile(r"~\$.*|desktop\.ini|thumbs\.db", re.IGNORECASE)


def split_sheet_name(path: str | Path) -> tuple[Path, str | None]:
    """ "book.xlsx::Loads" as the file and the sheet."""
    file, separator, sheet = str(path).partition("::")
    return Path(file), sheet if separator else None


def one_file(text: str) -> str:
    """The absolute path of a file that exists. A sheet's name may follow it."""
    path = os.path.abspath(os.path.expanduser(text))
    file = path.partition("::")[0]
    if not os.path.isfile(file):
        folder = os.path.dirname(file)
        near = suggest(os.path.basename(file), os.listdir(folder)) if os.path.isdir(folder) else ""
        hint = f" {near}" if near.startswith("Did") else ""
        raise MissingFile(f"there is no file {text!r} (looked for {file}).{hint}")
    return path


def matching_files(pattern: str) -> list[str] | None:
    """A folder's or a glob's files, run2 before run10. None for a plain path."""
    file, separator, sheet = os.path.expanduser(pattern).partition("::")
    if os.path.isdir(file):
        matches = glob.glob(os.path.join(glob.escape(file), "*"))
    elif glob.has_magic(file) and not os.path.exists(file):
        matches = glob.glob(file, recursive=True)
    else:
        return None
    files = [m for m in matches if os.path.isfile(m) and not _LITTER.fullmatch(os.path.basename(m))]
    if not files:
        hint = " For files in folders below, end the path as in /**/*.outb or /**/*.csv."
        raise MissingFile(
            f"no file matches {pattern!r} (looked in {os.path.abspath(file)})."
            + hint * any(map(os.path.isdir, matches))
        )
    return [path + separator + sheet for path in sorted(map(os.path.abspath, files), key=_natural)]


def folders_passed_over(files: Sequence[Path]) -> list[Path]:
    """Where these are all of one folder's files of their kind, its folders that hold more such."""
    given, kinds = set(files), {file.suffix for file in files}
    if len(parents := {file.parent for file in given}) != 1:
        return []

    def of_the_kind(folder: Path, pattern: str) -> Iterator[Path]:
        found = (p for kind in kinds for p in folder.glob(pattern + glob.escape(kind)))
        return (p for p in found if p.is_file() and not _LITTER.fullmatch(p.name))

    (parent,) = parents
    if set(of_the_kind(parent, "[!.]*")) != given:
        return []
    return [
        folder
        for folder in sorted(parent.glob("[!.]*/"))
        if not os.path.exists(folder / "index.html")  # a report
        and any(any(of_the_kind(folder, pattern)) for pattern in ("*", "*/*"))
    ]


def shortest_spelling(paths: Sequence[Path]) -> str | list[str]:
    """A glob that names just these files, or else their list."""
    names = [str(path) for path in paths]
    if len(names) == 1:
        return names[0]
    start = os.path.commonprefix(names)  # noqa: RUF071 (a part of a name is meant)
    pattern = f"{glob.escape(start)}*{glob.escape(paths[0].suffix)}"
    return pattern if sorted(glob.glob(pattern), key=_natural) == names else names


def _natural(path: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path)
