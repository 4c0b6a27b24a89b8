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
__version__ = _version()
