"""Telling groups apart, scored as the papers do and on subjects held out of every choice."""

from ._lda import by_lda
from ._results import Classification
from ._threshold import by_threshold

__all__ = ["Classification", "by_lda", "by_threshold"]
