"""Diffusion and elasticity across interfaces that the mesh does not follow.

    r = kerf.conductivity(image, {0: 1.0, 255: 0.0}, voxel_size=1e-6)
    r = kerf.stiffness(image, {0: 0, 255: (70e9, 0.3)})
    r = kerf.run("case.prm", {"Mesh/Refinements": 3})

The last axis of an array is x, so an image is indexed [z, y, x]. What has one
entry per axis, such as a voxel size or r.k, is in the order x, y, z.
"""

from ._core import version as __version__
from .elastic_result import ElasticResult, SolidSamples
from .errors import ConvergenceError, Error, InputError, ResultWarning
from .result import Blocks, Result, Samples, write_report
from .solving import conductivity, electrode, run, stiffness

__all__ = ["Blocks", "ConvergenceError", "ElasticResult", "Error",
           "InputError", "Result", "ResultWarning", "Samples", "SolidSamples",
           "__version__", "conductivity", "electrode", "run", "stiffness",
           "write_report"]
