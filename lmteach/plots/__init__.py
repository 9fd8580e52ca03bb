"""Matplotlib pictures. Nothing here knows about widgets."""
