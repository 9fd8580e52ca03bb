"""Matplotlib pictures. Nothing here knows about widgets."""

from lmteach.plots.diagram import ray_diagram
from lmteach.plots.style import use_style

__all__ = ["ray_diagram", "use_style"]
