"""Past a limit, the refusal is clear, and needs little memory."""

import gzip
import os
import subprocess
import sys
import zipfile
from functools import partial

import h5netcdf
import numpy as np
import openpyxl
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

from support import windbook


def cap_memory():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)


def huge(path):
    with path.open("wb") as file:
        file.truncate(8 * 2**30)  # sparse


def swelling(path):
    path.write_bytes(gzip.compress(b"1.5\n" * 2**22) * 256)  # unpacks to 4 GB


def crowded(path):
    path.write_bytes(gzip.compress(b"1\n" * 2**22) * 16)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux")
@pytest.mark.parametrize(
    ("write", "arguments", "message"),
    [
        (swelling, ["1", "-p", "data", "big"], "big unpacks to more than the limit"),
        (
            lambda p: p.write_text("cases:\n" + "- {}\n" * 1001),
            ["1", "-f", "big"],
            "limit of 1,000",
        ),
        (None, ["5", "-p", "years", "1e9"], "years must be"),
        (None, ["8", "-p", "samples", "1e9"], "samples must be"),
    ],
)
def test_refusal_under_a_2_gb_cap(tmp_path, write, arguments, message):
    if write:
        write(tmp_path / "big")
    # Each thread's heap reserves address space, which this kind of cap counts.
    environment = os.environ | {"MALLOC_ARENA_MAX": "2"}
    done = windbook("run", *arguments, cwd=tmp_path, preexec_fn=cap_memory, env=environment)
    assert done.returncode == 2 and message in done.stderr, done.stderr


def parquet_of_zeros(path):
    block = pa.table({"v": np.zeros(2**22, np.int8)})
    with parquet.ParquetWriter(path, block.schema) as file:
        for _ in range(8):
            file.write_table(block)


def parquet_of_one_long_text(path):
    repeated = pa.DictionaryArray.from_arrays(np.zeros(10**5, np.int32), ["x" * 10**5])
    parquet.write_table(pa.table({"v": repeated}), path, store_schema=False)  # 10 GB as strings


def netcdf_of_no_stored_values(path, sizes):
    with h5netcdf.File(path, "w") as file:
        file.dimensions = sizes
        for number in range(40):
            file.create_variable(f"v{number}", ("time",), float, chunks=(1000,))


def ods_of_one_repeated_cell(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "content.xml",
            '<table name="a"><table-row number-rows-repeated="1000000"><table-cell value="1" '
            'value-type="float" number-columns-repeated="16000"/></table-row></table>',
        )


def xlsx_with_far_cells(path):
    book = openpyxl.Workbook()
    for row in range(1, 3000):
        book.active.cell(row, 16_384, 1.5)
    book.save(path)


def xls_with_a_far_cell(path):
    book = xlwt.Workbook()
    page = book.add_sheet("a")
    page.write(0, 0, 1.5)
    page.write(65_535, 255, 1.5)
    book.save(path)


OVERSIZED = {
    "huge": (huge, "is more than the limit of 256 MB"),
    "crowded": (crowded, "limit of 30,000,000 cells"),
    "zeros.parquet": (parquet_of_zeros, "limit of 30,000,000 cells"),
    "text.parquet": (parquet_of_one_long_text, "unpacks to more than the limit"),
    "endless.nc": (partial(netcdf_of_no_stored_values, sizes={"time": 10**10}), "30,000,000 cells"),
    "wide.nc": (partial(netcdf_of_no_stored_values, sizes={"time": 10**7}), "30,000,000 cells"),
    "repeated.ods": (ods_of_one_repeated_cell, "limit of 5,000,000 cells"),
    "far.xlsx": (xlsx_with_far_cells, "limit of 30,000,000 cells"),
    "far.xls": (xls_with_a_far_cell, "limit of 5,000,000 cells"),
    "long.csv": (lambda path: path.write_text("a,b\n" + "1.5,2\n" * 10**6), "1500000.0"),
}
READ_EACH = """
import sys
from windbook import InputError, tables
for name in sys.argv[1:]:
    try:
        print(name, tables.read_table(name).numbers(1).sum())
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux")
def test_each_format_is_refused_or_read_under_a_2_gb_cap(tmp_path):
    for name, (write, _) in OVERSIZED.items():
        write(tmp_path / name)
    done = subprocess.run(
        [sys.executable, "-c", READ_EACH, *OVERSIZED],
        cwd=tmp_path,
        preexec_fn=cap_memory,
        env=os.environ | {"MALLOC_ARENA_MAX": "2"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    for line, (name, (_, message)) in zip(done.stdout.splitlines(), OVERSIZED.items(), strict=True):
        assert name in line and message in line, line
