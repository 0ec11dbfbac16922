"""A cache on disk of the results of load files, keyed by their content and the settings."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from windbook.bundle import code_digest
from windbook.files import write_whole


def cache_folder() -> Path:
    """Return the folder of the cache."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "windbook")


def cache_key(*parts: object) -> str:
    """Hash these values, together with the library's code."""
    return hashlib.sha256(repr([code_digest(), *parts]).encode()).hexdigest()


def recall(key: str) -> bytes | None:
    """Read an entry. Return None if it is missing or damaged."""
    try:
        stored = (cache_folder() / key).read_bytes()
    except (OSError, RuntimeError):  # A RuntimeError means that there is no home folder.
        return None
    checksum, entry = stored[:4], stored[4:]
    return entry if entry and checksum == _checksum(entry) else None


def keep(key: str, entry: bytes) -> Iterable[str]:
    """Store an entry. Return a note if that fails."""
    try:
        folder = cache_folder()
        if not folder.is_dir():
            folder.mkdir(parents=True, exist_ok=True)
        write_whole(folder / key, _checksum(entry) + entry)
    except (OSError, RuntimeError) as error:
        why = getattr(error, "strerror", None) or "there is no home folder"
        return [f"Not cached ({why}). Set XDG_CACHE_HOME to a folder you can write to."]
    return []


def packed(header: Any, payload: bytes = b"") -> bytes:
    """Build an entry from a line of JSON and any bytes after it."""
    return json.dumps(header).encode() + b"\n" + payload


def unpacked(entry: bytes) -> tuple[Any, bytes]:
    """Split an entry into its JSON values and its bytes."""
    header, _, payload = entry.partition(b"\n")
    return json.loads(header), payload


def _checksum(entry: bytes) -> bytes:
    return zlib.crc32(entry).to_bytes(4, "little")
