"""Fictitious play. Its kernel is ``fpcore/_kernels.pyx``, made of the parts kept here."""

from fpcore.play._driver import fictitious_play, fictitious_play_batch
from fpcore.play._results import BatchResult, History, PlayResult, Run

__all__ = [
    "BatchResult",
    "History",
    "PlayResult",
    "Run",
    "fictitious_play",
    "fictitious_play_batch",
]
