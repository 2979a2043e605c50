"""Private: the DSP loops, compiled. They know nothing of plugins, presets or threads."""

from .allpass_chain import AllpassChain
from .band_data import LEAST_GAIN_DB, MOST_GAIN_DB, BandData, BankKernels
from .branches import Branches
from .convolution import Partitions, end_block, partitioned, sum_head
from .front_end import FrontEnd
from .lines import Line
from .long_fir import LongFir
from .loudness import Matcher, k_weighting, match_loudness
from .multirate import MULTIRATE_KERNELS, Band, MultirateBank
from .ring import Delay, Ring, delay_block, read_block, write_block
from .ring_out import RingOut, add_ringing, remember
from .safety_limiter import SafetyLimiter, run_safety_limiter
from .smoother import Smoother, aim, jump, restart, slope, step
from .sparse_cascade import SparseCascade
from .state_variable import COEFFICIENTS, INTEGRATORS, SCRATCH, in_lanes, run_filters, set_coefficients
from .step_graph import StepGraph
from .warped import WARPED_KERNELS, Warped
from .warped_fir import WARPED_FIR_KERNELS, TapDesign, WarpedFir

__all__ = [
    "COEFFICIENTS",
    "INTEGRATORS",
    "LEAST_GAIN_DB",
    "MOST_GAIN_DB",
    "MULTIRATE_KERNELS",
    "SCRATCH",
    "WARPED_FIR_KERNELS",
    "WARPED_KERNELS",
    "AllpassChain",
    "Band",
    "BandData",
    "BankKernels",
    "Branches",
    "Delay",
    "FrontEnd",
    "Line",
    "LongFir",
    "Matcher",
    "MultirateBank",
    "Partitions",
    "Ring",
    "RingOut",
    "SafetyLimiter",
    "Smoother",
    "SparseCascade",
    "StepGraph",
    "TapDesign",
    "Warped",
    "WarpedFir",
    "add_ringing",
    "aim",
    "delay_block",
    "end_block",
    "in_lanes",
    "jump",
    "k_weighting",
    "match_loudness",
    "partitioned",
    "read_block",
    "remember",
    "restart",
    "run_filters",
    "run_safety_limiter",
    "set_coefficients",
    "slope",
    "step",
    "sum_head",
    "write_block",
]
