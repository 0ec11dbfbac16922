"""The path by which released notebooks import `read_text`."""

from windbook.tables.source import read_text

__all__ = ["read_text"]
