"""Private: filter design and measurement, as pure functions in float64. Angles are in radians."""

from . import compensators, cosine, fir, nth_band, qmf, warp_fit
from .compensators import chain_memory
from .cosine import stop_edges
from .curves import sample_curve
from .impulse import resampled_responses, spectra_at
from .partitions import LARGEST_DENOMINATOR, fault, lower_edges, nearest_feasible
from .prototype import design_prototype, unequal_prototypes
from .spectrum import fir_gain, spectrum_db
from .structures import STRUCTURES, published_cost, section_cost, structure_cost
from .warp import LARGEST_POLE, Polar, Warp, bark_coefficient, erb_coefficient

__all__ = [
    "LARGEST_DENOMINATOR",
    "LARGEST_POLE",
    "STRUCTURES",
    "Polar",
    "Warp",
    "bark_coefficient",
    "chain_memory",
    "compensators",
    "cosine",
    "design_prototype",
    "erb_coefficient",
    "fault",
    "fir",
    "fir_gain",
    "lower_edges",
    "nearest_feasible",
    "nth_band",
    "published_cost",
    "qmf",
    "resampled_responses",
    "sample_curve",
    "section_cost",
    "spectra_at",
    "spectrum_db",
    "stop_edges",
    "structure_cost",
    "unequal_prototypes",
    "warp_fit",
]
