"""Checked exercises. In a lesson: `from lmteach.exercises import check`."""

from lmteach.data.hidden import hidden_galaxies
from lmteach.exercises.challenge import score_clumps
from lmteach.exercises.checking import check

__all__ = ["check", "hidden_galaxies", "score_clumps"]
