"""The bit rates that each lossy coding can have, in bit/s."""

import bisect
import functools
import io
import struct

import numpy as np
import soundfile

_MP3_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 192, 224, 256, 320)
_AAC_BITS_A_SAMPLE = 128_000 / 44_100
_OPUS_A_CHANNEL = 64_000
_VORBIS_STEPS = 100


def constant_mp3_rate(bit_rate: float, sample_rate: int) -> int | None:
    """The rate of an MP3 frame, if one is this near. Others can be had only on average."""
    rates = (1000 * kbps for kbps in _MP3_KBPS if kbps != 144 or sample_rate < 32_000)
    return next((rate for rate in rates if abs(bit_rate / rate - 1) < 0.01), None)


@functools.cache
def _vorbis_rate(quality: int, sample_rate: int, channels: int) -> int:
    """The nominal rate, which the encoder states in its header. Outside 8 to 48 kHz it states none."""
    buffer, level = io.BytesIO(), 1 - quality / _VORBIS_STEPS
    nearest = min(max(sample_rate, 8000), 48_000)
    soundfile.write(buffer, np.zeros((1, channels)), nearest, format="OGG", compression_level=level)
    raw = buffer.getvalue()
    return int(struct.unpack_from("<i", raw, raw.index(b"\x01vorbis") + 20)[0])


def vorbis_compression(bit_rate: int, sample_rate: int, channels: int) -> float:
    """libsndfile sets only a quality, as a compression level from 0 to 1."""
    least = 0.995 * bit_rate
    quality = bisect.bisect(range(_VORBIS_STEPS), least, key=lambda step: _vorbis_rate(step, sample_rate, channels))
    return 1 - quality / _VORBIS_STEPS


def bit_rate_range(subtype: str, sample_rate: int, channels: int) -> tuple[int, int]:
    if subtype == "MPEG_LAYER_III":
        return (32_000, 320_000) if sample_rate >= 32_000 else (8000, 160_000 if sample_rate >= 16_000 else 64_000)
    if subtype == "VORBIS":
        low, high = (_vorbis_rate(quality, sample_rate, channels) for quality in (0, _VORBIS_STEPS))
        return low, high
    if subtype == "OPUS":
        return 6000 * channels, 256_000 * channels
    return 8000 * channels, 6 * sample_rate * channels  # AAC has at most 6144 bits for 1024 samples


def default_bit_rate(subtype: str, sample_rate: int, channels: int) -> int:
    """For FFmpeg's AAC and Opus."""
    return round(channels * (_OPUS_A_CHANNEL if subtype == "OPUS" else _AAC_BITS_A_SAMPLE * min(sample_rate, 48_000)))
