"""Which of a folder's files are runs, and which only belong to one or lie about."""

import re
from collections.abc import Sequence
from pathlib import Path

from windbook.readers.bladed import BLADED_SUFFIX, bladed_files
from windbook.readers.hawc2 import hawc2_files
from windbook.tables.sheet import split_sheet_name

HDF5_SUFFIXES = (".hdf5", ".h5")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".nc")
# Of the copies of one run, the first of these is read.
_PREFERRED = (".outb", *HDF5_SUFFIXES, ".sel", ".out")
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
    return Path(_plain_name(Path(path))).suffix


def is_simulation(path: str | Path) -> bool:
    """Whether a file is, by its name, part of an OpenFAST, HAWC2 or Bladed result."""
    path = Path(path)
    return suffix_of(path) in _PREFERRED or bool(
        hawc2_files(path) or BLADED_SUFFIX.fullmatch(path.suffix)
    )


def parts_of(path: Path) -> list[Path]:
    """Every file that reading `path` opens."""
    return hawc2_files(path) or bladed_files(path) or [path]


def one_per_run(paths: Sequence[str | Path]) -> tuple[list[Path], list[Path]]:
    """Sort a folder's files into one for each run, and those that are left out.

    Left out are side files, a module's own output, and further copies of a run (as text, gzipped
    or exported to a table), which would count twice.
    """
    files = list(dict.fromkeys(map(Path, paths)))
    usable = [p for p in files if len(files) == 1 or not _NEVER_LOADS.fullmatch(_plain_name(p))]
    simulations = {path: _run_name(path) for path in usable if is_simulation(path)}
    run_names = set(simulations.values())
    copies: dict[object, list[Path]] = {}
    for path in usable:
        name = _run_name(path)
        if path in simulations:
            if not _is_module_output(path, run_names):
                copies.setdefault(name, []).append(path)
        elif not simulations or (suffix_of(path) in TABLE_SUFFIXES and name not in run_names):
            copies.setdefault(str(path).removesuffix(".gz").removesuffix(".GZ"), []).append(path)
    runs = [min(alike, key=_rank) for alike in copies.values()]
    read = {part for run in runs for part in hawc2_files(run) or [run]}
    return runs, [p for p in files if p not in read and not BLADED_SUFFIX.fullmatch(p.suffix)]


def _plain_name(path: Path) -> str:
    return split_sheet_name(path)[0].name.lower().removesuffix(".gz")


def _run_name(path: Path) -> tuple[Path, str]:
    """The folder, and the name without its suffixes of format."""
    return path.parent, path.name[: len(_plain_name(path)) - len(suffix_of(path))]


def _is_module_output(path: Path, run_names: set[tuple[Path, str]]) -> bool:
    folder, name = _run_name(path)
    found = _MODULE.fullmatch(name.lower()) if suffix_of(path) in (".out", ".outb") else None
    return found is not None and (folder, name[: found.end(1)]) in run_names


def _rank(path: Path) -> tuple[int, bool]:
    suffix = suffix_of(path)
    place = _PREFERRED.index(suffix) if suffix in _PREFERRED else len(_PREFERRED)
    return place, path.suffix.lower() == ".gz"
