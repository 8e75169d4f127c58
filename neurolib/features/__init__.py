"""Measures over a whole cohort: one task per subject, on threads, with a cache."""

from ._coupling import Coupling
from ._course import Course
from ._extract import Features, extract
from ._measure import Measure
from ._regions import by_region
from ._tidy import tidy

__all__ = ["Coupling", "Course", "Features", "Measure", "by_region", "extract", "tidy"]
