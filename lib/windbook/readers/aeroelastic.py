"""HAWC2 and Bladed results, through weio (the `formats` extra).

Both keep a run in several files. Sizes are checked here first, since weio trusts the headers.
"""

import contextlib
import glob
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from windbook.errors import InputError
from windbook.readers.channels import Channels
from windbook.tables.source import check_size, read_text

BLADED_SUFFIX = re.compile(r"\.[$%](\d+|pj)", re.I)


def hawc2_files(path: Path) -> list[Path]:
    """The header and the data of the HAWC2 run that `path` belongs to, or nothing."""
    header = path.with_suffix(".sel")
    if path.suffix == ".sel" or (path.suffix == ".dat" and header.is_file()):
        return [header, path.with_suffix(".dat")]
    return []


def bladed_files(path: Path) -> list[Path]:
    """The headers (.%NN) and data (.$NN) of the Bladed run that `path` belongs to, or nothing."""
    if not BLADED_SUFFIX.fullmatch(path.suffix):
        return []
    return sorted(path.parent.glob(glob.escape(path.stem) + ".[$%][0-9]*")) or [path]


def read_hawc2(path: Path) -> Channels:
    header, data = hawc2_files(path)
    with _through_weio("HAWC2"):
        from weio.wetb.hawc2.Hawc2io import ReadHawc2

        scans, count = map(int, read_text(header).split("\n")[8].split()[:2])
        _check_holds(data, scans, count)
        run = ReadHawc2(str(header))
        values = run.ReadAll()
    names, units, _ = run.ChInfo
    # The header's time is exact; a binary file's time channel is rounded to 16 bits.
    return Channels(run.t, names, units, lambda index: values[:, index].copy(), [])


def read_bladed(path: Path) -> Channels:
    """All the run's groups of time series: Bladed writes wind and loads to different files."""
    groups, notes = [], []
    for header in bladed_files(path):
        if header.suffix[1] == "%" and re.search(r"AXISLAB\s+'?Time", read_text(header)):
            try:
                groups.append(_bladed_group(header))
            except InputError as error:
                notes.append(f"Group {header.suffix} was not read: {error}")
    if not groups:
        raise InputError(
            " ".join(notes) or "no Bladed header (.%NN) of a time series is beside it."
        )
    clock = Counter(group[0] for group in groups).most_common(1)[0][0]
    names, units, columns = [], [], []
    for own_clock, info, values in groups:
        if own_clock == clock:
            names += info["ChannelName"]
            units += info["ChannelUnit"]
            columns += list(values.T)
        else:
            notes.append(f"Group {info.get('category')!r} has other time steps and was not read.")
    time_s = clock[0] + clock[1] * np.arange(clock[2])
    return Channels(time_s, names, units, lambda index: columns[index].astype(float), notes)


def _bladed_group(header: Path) -> tuple[tuple[float, float, int], dict, np.ndarray]:
    with _through_weio("Bladed"):
        from weio.bladed_out_file import read_bladed_output, read_bladed_sensor_file

        info = read_bladed_sensor_file(str(header))
        data = header.with_suffix(header.suffix.replace("%", "$"))
        _check_holds(data, info["nMajor"], info["nSections"] * info["nSensors"])
        values, info = read_bladed_output(str(header))
        if values.shape != (info["nMajor"], len(info["ChannelUnit"])):
            raise InputError(f"{data.name} is cut off, or does not match its header.")
        return (info["MIN"], info["STEP"], info["nMajor"]), info, values


def _check_holds(data: Path, steps: int, count: int) -> None:
    if not data.is_file():
        raise InputError(f"its data file {data.name} is missing.")
    size = data.stat().st_size
    check_size(size, data.name)
    if min(steps, count) < 1 or 2 * steps * count > size:  # no format takes under 2 bytes a value
        raise InputError(
            f"{data.name} is cut off or its header is damaged: {size:,} bytes cannot hold "
            f"{steps:,} steps of {count:,} channels."
        )


@contextlib.contextmanager
def _through_weio(program: str) -> Iterator[None]:
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    except ImportError:
        raise InputError(f"{program} files need weio: pip install 'windbook[formats]'.") from None
    except InputError:
        raise
    except Exception as error:  # weio raises plain Exception, among others
        raise InputError(f"it is not a readable {program} result ({error}).") from None
