"""The streams that Warpbank takes."""

from .errors import WarpbankError
from .params import within

LEAST_RATE, MOST_RATE = 1_000, 384_000
MOST_CHANNELS = 32


def check_rate(sample_rate: float) -> None:
    if not within(sample_rate, LEAST_RATE, MOST_RATE):
        raise WarpbankError(f"the sample rate must be from {LEAST_RATE} to {MOST_RATE} Hz, not {sample_rate!r}")


def check_stream(sample_rate: float, channels: int) -> None:
    check_rate(sample_rate)
    if not within(channels, 1, MOST_CHANNELS) or channels % 1:
        raise WarpbankError(f"there must be 1 to {MOST_CHANNELS} channels, not {channels!r}")
