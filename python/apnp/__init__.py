"""Removes blur from pictures and enlarges them.

>>> import apnp
>>> sharp = apnp.restore(blurred, psf="gaussian:1.6")  # doctest: +SKIP
"""
from . import psf
from ._errors import ApnpWarning
from ._library import version as _version
from ._plan import Plan
from ._report import Report
from ._restore import estimate_psf, restore

__all__ = ["ApnpWarning", "Plan", "Report", "estimate_psf", "psf", "restore"]


def __getattr__(name: str) -> str:
    """The version is fetched only when asked for: that starts the engine, after which a forked process cannot use it."""
    if name == "__version__":
        return _version()
    raise AttributeError(f"module 'apnp' has no attribute '{name}'")
