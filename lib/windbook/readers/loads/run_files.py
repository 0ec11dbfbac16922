"""Choose one file for each run in a folder, leaving out side files and copies."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from windbook.readers.loads.bladed import BLADED_SUFFIX, bladed_files
from windbook.readers.loads.hawc2 import hawc2_files
from windbook.tables.description import Source

HDF5_SUFFIXES = (".hdf5", ".h5")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".nc")
# Of the copies of one run, the first of these is read.
_SIMULATION_SUFFIXES = (".outb", *HDF5_SUFFIXES, ".sel", ".out")
_NEVER_LOADS = re.compile(
    r".*\.(md|log|sum|ech|json|ya?ml|png|jpe?g|svg|pdf|html|docx?|ini|db|bak|tmp|lnk|py|ipynb|sh)"
    r"|(\.|~\$).*|(readme|licen[cs]e)(\..*)?|(nohup|slurm-[\d_]+)\.out"
)
# What OpenFAST's modules put between the run's name and .out. FAST.Farm's T1, T2 are runs.
_MODULE = re.compile(
    r"(.+?)\.(aa|ad|ad14|adsk|bd|ed|extptfm|feam|hd|iced|icef|ifw|map|md|orca|ro|sd|seast|sed"
    r"|srvd|[bnts]?stc|ua|fvw)_?\d*(\..+)?"
)


def suffix_of(path: str | Path) -> str:
    """The suffix that tells a file's format, in lower case and before any .gz."""
    return os.path.splitext(_plain_name(path))[1]


def is_simulation(path: str | Path) -> bool:
    """Whether a file is, by its name, part of an OpenFAST, HAWC2 or Bladed result."""
    if suffix_of(path) in _SIMULATION_SUFFIXES:
        return True
    path = Path(path)
    return bool(hawc2_files(path) or BLADED_SUFFIX.fullmatch(path.suffix))


def parts_of(path: Path) -> list[Path]:
    """Every file that reading `path` opens."""
    return hawc2_files(path) or bladed_files(path) or [path]


def one_per_run(given: Sequence[str | Path | Source]) -> tuple[list[Any], list[Any]]:
    """Sort a folder's files into one for each run, and those that are left out.

    Left out are side files, a module's own output, and further copies of a run (as text, gzipped
    or exported to a table), which would count twice. Sources come back as sources.
    """
    files: dict[tuple[Path, object], Any] = {}
    for place, item in enumerate(given):
        if not isinstance(item, Source):
            files.setdefault((Path(item), None), Path(item))
        elif item.path is None:
            files[Path(f"frame {place}.csv"), None] = item
        else:  # two descriptions of one file, such as its sheets, are two runs
            files.setdefault((item.path, item.description), item)
    usable = [f for f in files if len(files) == 1 or not _NEVER_LOADS.fullmatch(_plain_name(f[0]))]
    simulations = {path: _run_name(path) for path, _ in usable if is_simulation(path)}
    run_names = set(simulations.values())
    copies: dict[object, list[tuple[Path, object]]] = {}
    # Files under one key are copies of one run. Beside simulations, only a table of another name is
    # a run too.
    for path, description in usable:
        name: object = _run_name(path)
        if path in simulations:
            if _is_module_output(path, run_names):
                continue
        elif not simulations or (suffix_of(path) in TABLE_SUFFIXES and name not in run_names):
            if suffix_of(path) not in TABLE_SUFFIXES or "::" in path.name:
                name = re.sub(r"(?i)\.gz$", "", str(path))
        else:
            continue
        copies.setdefault((name, description), []).append((path, description))
    runs = [min(alike, key=lambda file: _rank(file[0])) for alike in copies.values()]
    read = {part for path, _ in runs for part in hawc2_files(path) or [path]}
    left_out = [f for f in files if f[0] not in read and not BLADED_SUFFIX.fullmatch(f[0].suffix)]
    return [files[run] for run in runs], [files[other] for other in left_out]


def _plain_name(path: str | Path) -> str:
    """The file's name in lower case, without a sheet's name or .gz."""
    file, _, _ = str(path).partition("::")  # split_sheet_name builds a Path, which is slow.
    return os.path.basename(file).lower().removesuffix(".gz")


def _run_name(path: Path) -> tuple[Path, str]:
    """The folder, and the name without its suffixes of format."""
    return path.parent, path.name[: len(_plain_name(path)) - len(suffix_of(path))]


def _is_module_output(path: Path, run_names: set[tuple[Path, str]]) -> bool:
    folder, name = _run_name(path)
    found = _MODULE.fullmatch(name.lower()) if suffix_of(path) in (".out", ".outb") else None
    return found is not None and (folder, name[: found.end(1)]) in run_names


def _rank(path: Path) -> tuple[int, bool]:
    suffix = suffix_of(path)
    place = (
        _SIMULATION_SUFFIXES.index(suffix)
        if suffix in _SIMULATION_SUFFIXES
        else len(_SIMULATION_SUFFIXES)
    )
    return place, path.suffix.lower() == ".gz"
