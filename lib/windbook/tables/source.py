"""A file's bytes or text: size limits, gzip and encodings, for every reader."""

import codecs
import gzip
import zlib
from pathlib import Path

from windbook.errors import InputError

MAX_FILE_BYTES = 256 * 2**20  # on disk, and again once unpacked
MAX_CELLS = 30_000_000

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    """Only the bytes that are not UTF-8: rows pasted from two sources must spell a name alike."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windbook-1252", _as_code_page)


def check_size(size_bytes: int, name: str, state: str = "is") -> None:
    """Refuse a file, or what it unpacks to, past the limit."""
    if size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{name} {state} more than the limit of {MAX_FILE_BYTES // 2**20} MB. "
            "Split it, or keep only the columns you need."
        )


def check_cell_count(count: int, name: str, most: int | None = None) -> None:
    if count > (most := most or MAX_CELLS):
        raise InputError(
            f"{name} has more than the limit of {most:,} cells. "
            "Split it, or keep only the columns you need."
        )


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, unpacked if it is gzip (whatever its name ends in)."""
    path = Path(path)
    try:
        check_size(path.stat().st_size, path.name)
        with path.open("rb") as file:
            if not file.peek(2).startswith(b"\x1f\x8b"):
                return file.read()
            with gzip.open(file) as unpacked:
                content = unpacked.read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path.name} is a damaged or cut-off gzip file ({error}).") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    check_size(len(content), path.name, "unpacks to")
    return content


def decode(content: bytes, name: str, stated: str | None = None) -> tuple[str, bool]:
    """Text with "\\n" line ends, and whether its code page had to be assumed."""
    encoding = stated or next((found for mark, found in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) // 4:
        # UTF-16 with no mark: every other byte of plain text is zero.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    assumed = False
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} is not valid text: it {'is stated to be' if stated else 'starts as'} "
                f"{encoding} and breaks at byte {error.start}."
            ) from None
        # Digits and separators are the same in every Windows code page.
        is_binary = b"\x00" in content  # refused below, and slow to decode byte by byte
        text, assumed = content.decode("utf-8", "replace" if is_binary else "windbook-1252"), True
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{name} is not a text file: row {row} holds binary data.")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # joined files; the DOS end mark
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), assumed


def read_text(path: str | Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a Windows code page."""
    return decode(read_bytes(path), Path(path).name)[0]
