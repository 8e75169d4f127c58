"""Measures over a whole cohort: one task per subject, on threads, with a cache."""

from ._extract import Features, extract
from ._measure import Measure
from ._tidy import tidy

__all__ = ["Features", "Measure", "extract", "tidy"]
