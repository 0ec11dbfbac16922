"""A file's fingerprint, a name that any system takes, and writing that is never half done."""

import errno
import hashlib
import re
import uuid
from pathlib import Path


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_whole(path: Path, content: str | bytes) -> None:
    """Whenever the process dies, the file holds its old content or the new."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def is_disk_full(error_number: int | None) -> bool:
    """Whether the `errno` of an OSError means that a disk, or the user's share of it, is full."""
    return error_number in (errno.ENOSPC, errno.EDQUOT)


def portable_name(text: str) -> str:
    """A user's words as the name of a file or folder on any system. It may be empty."""
    name = re.sub(r"[^\w.+-]+", "_", text)[:60].strip("._")
    # Windows keeps these for devices, whatever follows a dot.
    return re.sub(r"(?i)^(con|prn|aux|nul|(?:com|lpt)[\d¹²³])(?=\.|$)", r"\1_", name)
