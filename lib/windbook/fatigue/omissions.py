"""Steps that a set of coupon tests cannot support: the rest goes on, and the reason is kept."""

from collections.abc import Iterator
from contextlib import contextmanager

from windbook.errors import Doubt, InputError


class Omissions(list[str]):
    """What was left out, and why. An entry is a `Doubt` if the results may be wrong without it."""

    @contextmanager
    def attempt(self, what: str, doubt: bool = False) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.append((Doubt if doubt else str)(f"{what}. {error}"))

    def said(self) -> list[str]:
        return [type(entry)(f"Left out: {entry}") for entry in self]
