"""Weigh a galaxy cluster with weak lensing. The names below are the public ones."""

from lmteach.data.catalog import Catalog
from lmteach.data.clusters import cluster_or_simulation, load_cluster, simulated_cluster
from lmteach.data.download import DataUnavailable
from lmteach.data.field import ShearField
from lmteach.data.gridding import smooth
from lmteach.data.mock import mock_catalog
from lmteach.data.noise import add_uniform_noise
from lmteach.data.reading import read_catalog
from lmteach.lensing.cosmology import critical_density
from lmteach.lensing.isothermal import PICMD, EllipticalPICMD
from lmteach.lensing.lens import Lens
from lmteach.lensing.nfw import NFW
from lmteach.lensing.simple import MassSheet, PointMass
from lmteach.methods.grid_lines import grid_lines
from lmteach.methods.profile import fit_nfw, tangential_profile
from lmteach.methods.reconstruct import reconstruct
from lmteach.methods.result import Reconstruction
from lmteach.methods.scoring import match_mass_sheet, rms_error
from lmteach.methods.significance import MassMap, mass_map
from lmteach.methods.unbounded import reconstruct_unbounded

__all__ = [
    "NFW",
    "PICMD",
    "Catalog",
    "DataUnavailable",
    "EllipticalPICMD",
    "Lens",
    "MassMap",
    "MassSheet",
    "PointMass",
    "Reconstruction",
    "ShearField",
    "add_uniform_noise",
    "cluster_or_simulation",
    "critical_density",
    "fit_nfw",
    "grid_lines",
    "load_cluster",
    "mass_map",
    "match_mass_sheet",
    "mock_catalog",
    "read_catalog",
    "reconstruct",
    "reconstruct_unbounded",
    "rms_error",
    "simulated_cluster",
    "smooth",
    "tangential_profile",
]


def _picture(result: Reconstruction | MassMap) -> bytes:
    """How a result shows itself in a notebook. Matplotlib is loaded only when it does."""
    from lmteach.plots.mass_map import mass_map_figure
    from lmteach.plots.picture import png, reconstruction_figure

    if isinstance(result, MassMap):
        return png(mass_map_figure(result))
    return png(reconstruction_figure(result))


Reconstruction._picture = MassMap._picture = _picture
