"""The path by which released notebooks import `parse_yaml`."""

from windbook.tables.yaml_text import parse_yaml

__all__ = ["parse_yaml"]
