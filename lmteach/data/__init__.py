"""Shear fields, galaxy catalogues, and where they come from."""
