"""The library's statuses and warnings, as Python has them."""
from __future__ import annotations

import warnings
from typing import Iterable

# By apnp_status. Any other is a RuntimeError.
EXCEPTIONS: dict[int, type[Exception]] = {1: ValueError, 2: ValueError, 3: ValueError, 4: ValueError, 7: MemoryError, 8: OSError}


class ApnpWarning(UserWarning):
    """A reason to distrust a result, or to say that a picture was left as it was."""


def error_of(status: int, message: str) -> Exception:
    return EXCEPTIONS.get(status, RuntimeError)(message)


def warn(lines: Iterable[str]) -> None:
    """In the name of whoever called the public function that calls this."""
    for line in lines:
        warnings.warn(line, ApnpWarning, stacklevel=3)
