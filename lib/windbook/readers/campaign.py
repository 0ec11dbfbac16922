"""Many load files: read in parallel, checked against each other, and cached."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Generic, TypeVar

from windbook.errors import InputError
from windbook.fatigue.records import Record, Summary, summarize
from windbook.files import file_digest, write_whole
from windbook.parallel import map_tasks
from windbook.readers.loads import Reading, one_per_run, parts_of, read_loads
from windbook.tables.sheet import split_sheet_name
from windbook.tables.source import check_size

Item = TypeVar("Item", Record, Summary)

MOST_NOTES = 12


@dataclass(frozen=True)
class Source:
    """A file that was read, for the report's list of inputs."""

    path: str
    rows: int
    sha256: str


@dataclass(frozen=True)
class Campaign(Generic[Item]):
    """The records of many files. `skipped` holds the message of each broken file.

    `notes` has one line for each kind of note, and `file_notes` every file's name and note.
    """

    records: tuple[Item, ...]
    channel: str
    unit: str
    sources: tuple[Source, ...]
    notes: tuple[str, ...]
    skipped: tuple[str, ...] = ()
    from_cache: int = 0
    file_notes: tuple[tuple[str, str], ...] = ()


def count_campaign(
    paths: Sequence[str | Path], reading: Reading, progress: bool = False
) -> Campaign[Record]:
    """Every file's counted cycles."""
    return _gather(partial(_count_file, reading), paths, None, False, progress)


def summarize_campaign(
    paths: Sequence[str | Path],
    reading: Reading,
    slope: float,
    threshold: float,
    scheduler: str | None = None,
    skip_broken: bool = False,
    progress: bool = False,
) -> Campaign[Summary]:
    """A few numbers for each record, so that memory does not grow with the records' length.

    Each file's result is cached as soon as it is known, and an interrupted campaign resumes.
    """
    task = partial(_summarize_file, replace(reading, with_wind=True), slope, threshold)
    return _gather(task, paths, scheduler, skip_broken, progress)


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "windbook"


def _gather(
    task: Callable[[Path], Campaign[Item]],
    paths: Sequence[str | Path],
    scheduler: str | None,
    skip_broken: bool,
    progress: bool,
) -> Campaign[Item]:
    runs, left_out = one_per_run(paths)
    aside = "Left out as a side file, or as the text copy of a binary file."
    notes = [(path.name, aside) for path in left_out]
    read: list[Campaign[Item]] = []
    skipped: list[str] = []
    first_with: dict[tuple[str, ...], Path] = {}
    label = "Load files" if progress and len(runs) > 1 else None
    outcomes = map_tasks(partial(_or_message, task), runs, scheduler, label)
    for path, outcome in zip(runs, outcomes, strict=True):
        if isinstance(outcome, str):
            skipped.append(f"Cannot use {path}: {outcome}")
            if not skip_broken:
                raise InputError(skipped[0])
            continue
        twin = first_with.setdefault(tuple(source.sha256 for source in outcome.sources), path)
        if twin != path:
            notes.append((path.name, "The same content as an earlier file, counted again."))
        own_name = f"^{re.escape(path.name)}[,:] "
        notes += [(path.name, re.sub(own_name, "", note)) for note in outcome.notes]
        read.append(outcome)
    if not read:
        raise InputError("No load file could be read. " + "".join(skipped[:1]))
    return Campaign(
        tuple(record for file in read for record in file.records),
        _shared(read, "channel"),
        _shared(read, "unit"),
        tuple(source for file in read for source in file.sources),
        _condensed(notes),
        tuple(skipped),
        sum(file.from_cache for file in read),
        tuple(notes),
    )


def _shared(files: Sequence[Campaign], field: str) -> str:
    """The channel or unit on which all files that state one agree, in whatever spelling."""
    found: dict[str, Campaign] = {}
    for file in files:
        spelling = re.sub(r"[\s*·.\-_\ufffd]", "", getattr(file, field))
        # Case tells mN from MN, and nothing else.
        prefix = spelling[:1] if field == "unit" and spelling[:1] in "mM" else ""
        if spelling:
            found.setdefault(prefix + spelling.casefold(), file)
    stated = [(getattr(file, field), file.sources[0].path) for file in found.values()]
    if len(stated) > 1:
        raise InputError(
            f"The files differ in their load's {field}: {stated[0][0]!r} in {stated[0][1]}, but "
            f"{stated[1][0]!r} in {stated[1][1]}. Make them agree."
        )
    return stated[0][0] if stated else ""


def _condensed(notes: list[tuple[str, str]]) -> tuple[str, ...]:
    """The first note of each kind, so that one on every file cannot crowd out a rare one."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, note in notes:
        kinds.setdefault(re.sub(r"\d+", "", note.replace(name, "")), []).append((name, note))
    lines = [
        f"{name}{f' and {len(alike)} more like it' if alike else ''}: {note}"
        for (name, note), *alike in kinds.values()
    ]
    more = len(lines) - MOST_NOTES
    return (*lines[:MOST_NOTES], *[f"The table file_notes has {more} more."] * (more > 0))


def _or_message(task: Callable[[Path], Campaign[Item]], path: Path) -> Campaign[Item] | str:
    try:
        return task(path)
    except InputError as error:
        return str(error)


def _digests(path: Path) -> dict[str, str]:
    digests = {}
    for part in parts_of(path):
        on_disk = split_sheet_name(part)[0]
        try:
            check_size(on_disk.stat().st_size, part.name)
            digests[str(part)] = file_digest(on_disk)
        except OSError as error:
            raise InputError(f"{part.name} cannot be opened: {error.strerror}.") from None
    return digests


def _sources(digests: dict[str, str], rows: int) -> tuple[Source, ...]:
    return tuple(Source(path, rows, digest) for path, digest in digests.items())


def _count_file(reading: Reading, path: Path) -> Campaign[Record]:
    digests, loads = _digests(path), read_loads(path, reading)
    sources = _sources(digests, loads.rows)
    return Campaign(loads.records, loads.channel, loads.unit, sources, loads.notes)


def _summarize_file(
    reading: Reading, slope: float, threshold: float, path: Path
) -> Campaign[Summary]:
    digests = _digests(path)
    settings = asdict(reading), float(slope), float(threshold)
    key = repr([_code_digest(), path.name, *digests.values(), settings])
    entry = cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()}.json"

    def restored(text: str, from_cache: int) -> Campaign[Summary]:
        records, channel, unit, rows, notes = json.loads(text)
        summaries = tuple(Summary(**record) for record in records)
        return Campaign(summaries, channel, unit, _sources(digests, rows), notes, (), from_cache)

    try:
        return restored(entry.read_text(), 1)
    except (OSError, ValueError, TypeError):
        pass  # not there yet, or damaged
    loads = read_loads(path, reading)
    records = [asdict(summarize(record, slope, threshold)) for record in loads.records]
    content = [records, loads.channel, loads.unit, loads.rows]
    text = json.dumps([*content, loads.notes])
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        write_whole(entry, text)
    except OSError as error:
        note = f"Not cached ({error.strerror}). Set XDG_CACHE_HOME to a folder you can write to."
        text = json.dumps([*content, [*loads.notes, note]])
    return restored(text, 0)


@cache
def _code_digest() -> str:
    """Changes with the code that reads and counts, so that no stale result outlives a fix."""
    package = Path(__file__).parents[1]
    files = sorted([*package.glob("readers/*.py"), *package.glob("fatigue/*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
