"""Lens models, galaxy shapes and distances."""
