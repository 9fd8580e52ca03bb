"""Weigh a galaxy cluster with weak lensing. The names below are the public ones."""

from lmteach.data.field import ShearField
from lmteach.data.noise import add_uniform_noise
from lmteach.lensing.cosmology import critical_density
from lmteach.lensing.isothermal import PICMD, EllipticalPICMD
from lmteach.lensing.lens import Lens
from lmteach.lensing.nfw import NFW
from lmteach.lensing.simple import MassSheet, PointMass
from lmteach.methods.grid_lines import grid_lines
from lmteach.methods.reconstruct import reconstruct
from lmteach.methods.result import Reconstruction
from lmteach.methods.unbounded import reconstruct_unbounded

__all__ = [
    "NFW",
    "PICMD",
    "EllipticalPICMD",
    "Lens",
    "MassSheet",
    "PointMass",
    "Reconstruction",
    "ShearField",
    "add_uniform_noise",
    "critical_density",
    "grid_lines",
    "reconstruct",
    "reconstruct_unbounded",
]


def _picture(result: Reconstruction) -> bytes:
    from lmteach.plots.picture import png, reconstruction_figure  # loads matplotlib

    return png(reconstruction_figure(result))


Reconstruction._picture = _picture
