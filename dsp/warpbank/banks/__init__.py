"""Private: the filter banks, each with its settings, its design and its kernels."""

from .allpass_dft import DegreesParam
from .base import Bands, Bank, Doubles
from .cosine import CosineBank, WidthsParam
from .kinds import BANKS
from .multirate_family import MultirateFamily
from .unpaired import UnpairedAnalysis
from .warp_setting import WarpParam, is_unpaired
from .warped import WarpedBank
from .warped_family import WarpedFamily
from .warped_fir import WarpedFirBank

__all__ = [
    "BANKS",
    "Bands",
    "Bank",
    "CosineBank",
    "DegreesParam",
    "Doubles",
    "MultirateFamily",
    "UnpairedAnalysis",
    "WarpParam",
    "WarpedBank",
    "WarpedFamily",
    "WarpedFirBank",
    "WidthsParam",
    "is_unpaired",
]
