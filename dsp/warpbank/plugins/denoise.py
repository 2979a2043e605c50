"""Private: the `denoise` plugin.

    ratio = power / (margin · noise),    speech = W(prior + share · max(ratio - 1, 0))² · ratio
    gain = W(share' · speech)^4,    with Wiener's rule W(r) = r / (1 + r)

The prior is Ephraim and Malah's decision-directed estimate, refined in a second step.
At each step it smooths the bands' powers, updates its estimate of the noise where speech seems absent,
and turns each band's ratio of power to noise into a gain. Ratios here are of powers, not in dB. The
constants were fitted for PESQ and STOI, on six voices in synthetic noises.
"""

import math

import numpy as np

from . import (
    GainPlugin,
    Number,
    State,
    Toggle,
    sample_curve,
)
from ._arrays import Floats
from ._band_math import share_inside, step_share
from ._dynamics import follow
from .vectors import (
    LANES,
    MARGIN,
    Vector,
    band_rows,
    clamp,
    db_to_power,
    if_less,
    lane_sum,
    larger,
    level_rows,
    load,
    padded,
    power_to_db,
    read_levels,
    smaller,
    splat,
    store,
    write_gains,
)

_SILENT_DB = -150.0
_LEAST_POWER = 1e-20
_LARGEST_RATIO = 1e8

# Time constants, in ms
_POWER_MS, _RECENT_MS, _MEAN_MS = 2.2, 15, 500  # the first two for a band of the usual width
_NOISE_RISE_MS, _NOISE_FALL_MS = 360, 59
_VOICE_RISE_MS, _VOICE_FALL_MS = 3.8, 140
_PRESENCE_MS, _PRIOR_MS, _GAIN_FALL_MS, _BALANCE_MS = 7, 75, 32, 2000

# The power of noise wavers less in a wide band, so there it needs less smoothing and less doubt.
_USUAL_WIDTH_HZ = 200
_NARROW_WIDTH = 0.5  # against that: in a narrower band, `recent` is smoothed for longer
_SPEECH_RATIO = 2.5  # at which speech is as likely as not, at the usual width ...
_SPEECH_RATIO_EXPONENT = 0.35  # ... and how it falls in wider bands

# Tracking the noise
_LEARNING_S = 0.047  # the first sound is taken for noise
_WINDOW_S = 1.0  # the minimum is that of the last one or two windows
_STEADY_RATIO = 7.8  # a band whose mean is under this many times its minimum holds only noise
_OVER_MINIMUM, _STEADY_OVER_MINIMUM = 0.72, 1.1  # lower bounds
_OVER_RECENT = 4.1  # the upper bound
_PACE_IN_SPEECH = 0.16
_NEIGHBOURS = 0.092  # their share in a band's ratio

# Detecting the voice
_VOICE_HZ = (120.0, 5000.0)
_ACTIVE_RATIO = 3.7
_ACTIVE_SHARE = 0.22  # of the bands in that range

# Choosing the gains
_FITTED_DB = 22.0  # a deeper reduction needs wider margins, or the noise's peaks would stay
_DOUBLING_DB = 18  # of further reduction, for margins twice as wide
# The noise counts this many times over, by frequency. The first values take out rumble.
_MARGINS = ((20, 19.0), (70, 1.2), (150, 0.19), (400, 0.11), (1500, 0.14), (4000, 0.11), (8000, 0.21))
_MARGIN_IN_PAUSES = 0.58  # how much it grows while the voice is off
_MARGIN_IN_GAPS = 0.5  # while the band holds no speech
_MARGIN_IF_WEAK = 0.43  # if it has held little of late
_WEAK_SHARE = 0.15  # the noise's share of its mean at which that is half true
_NEWEST_SHARE = 0.22
_LARGEST_PRIOR = 8.9  # more would hold a band open long after a loud word
_REFINED_SHARE = 0.06
_MOST_MAKEUP = 1.4  # 1.5 dB


def _wiener(ratio: Vector) -> Vector:
    return ratio / (1 + ratio)


def _squared(x: Vector) -> Vector:
    return x * x


class Denoise(GainPlugin):
    """Turns down the noise behind speech. It learns the noise by itself."""

    reduction_db = Number(_FITTED_DB, 0, 60, "dB", help="The most that noise is turned down")
    link = Toggle(False, help="Give all channels the same gains, which keeps the stereo image still")

    heard_db = level_rows()
    power = band_rows()  # the same, smoothed over a few, tens and hundreds of milliseconds
    recent = band_rows()
    mean = band_rows()
    minimum = band_rows(math.inf)  # of `recent`, in this window and the one before
    earlier_minimum = band_rows()
    noise = band_rows()
    ratios = band_rows(1.0, MARGIN)
    presence = band_rows()
    prior = band_rows()
    gain = band_rows()
    passed = band_rows()  # the share of each band's power
    result_db = band_rows()
    voice = State(np.float32(0), lambda self: (self.channel_count, LANES))  # the same in every lane
    balance = State(np.float32(0), lambda self: (self.channel_count, 2 * LANES))  # the voice's power, in and out
    heard_s = State(shape=lambda self: (self.channel_count,))

    def prepare(self) -> None:
        width = np.maximum(self.widths_hz, self.widths_hz[1]) / _USUAL_WIDTH_HZ
        speech_scale = width**_SPEECH_RATIO_EXPONENT / _SPEECH_RATIO
        self.power_share, self.speech_scale = padded(step_share(self, _POWER_MS / width**0.5), speech_scale)
        inside = share_inside(self, _VOICE_HZ)
        margins = np.exp(sample_curve(tuple((hz, math.log(m)) for hz, m in _MARGINS), self.centers_hz))
        margins *= 2 ** (max(self.reduction_db - _FITTED_DB, 0) / _DOUBLING_DB)
        self.voice_weights, self.margins = padded(inside / inside.sum(), margins)
        (self.recent_share,) = padded(step_share(self, _RECENT_MS * np.maximum(1, _NARROW_WIDTH / width)))
        self.mean_share, self.balance_share = step_share(self, _MEAN_MS), step_share(self, _BALANCE_MS)
        self.noise_rise, self.noise_fall = step_share(self, _NOISE_RISE_MS), step_share(self, _NOISE_FALL_MS)
        self.voice_rise, self.voice_fall = step_share(self, _VOICE_RISE_MS), step_share(self, _VOICE_FALL_MS)
        self.presence_share, self.prior_share = step_share(self, _PRESENCE_MS), step_share(self, _PRIOR_MS)
        self.gain_fall = step_share(self, _GAIN_FALL_MS)
        self.memory_s = 3 * _WINDOW_S

    def process(self, levels_db: Floats, gains_db: Floats) -> None:
        read_levels(levels_db, self.heard_db)
        for row in range(len(self.noise)):
            if _is_silent(self, row):
                continue
            before_s = self.heard_s[row]
            self.heard_s[row] = heard_s = before_s + self.step_s
            if int(heard_s / _WINDOW_S) > int(before_s / _WINDOW_S):
                _start_window(self, row)
            for at in range(0, self.band_count, LANES):
                _measure(self, row, at, heard_s)
            voice, active = load(self.voice, row), splat(0)
            for at in range(0, self.band_count, LANES):
                ratio = load(self.ratios, (row, MARGIN + at))
                sides = load(self.ratios, (row, MARGIN + at - 1)) + load(self.ratios, (row, MARGIN + at + 1))
                broad_ratio = (1 - _NEIGHBOURS) * ratio + _NEIGHBOURS / 2 * sides
                absence = 1 / (1 + _squared(_squared(broad_ratio * load(self.speech_scale, at))))
                _track_noise(self, row, at, absence, voice)
                _choose_gains(self, row, at, ratio, broad_ratio, absence, voice)
                active += load(self.voice_weights, at) * _wiener(_squared(ratio * (1 / _ACTIVE_RATIO)))
            speaking = _wiener(_squared(_squared(_squared(splat(lane_sum(active) / _ACTIVE_SHARE)))))
            store(self.voice, row, follow(voice, speaking, self.voice_rise, self.voice_fall))
            _finish(self, row)
        write_gains(self.result_db, gains_db)


def _is_silent(plugin: Denoise, row: int) -> bool:
    sounding = splat(0)
    for at in range(0, plugin.band_count, LANES):
        sounding += if_less(_SILENT_DB, load(plugin.heard_db, (row, MARGIN + at)), 1, 0)
    return bool(lane_sum(sounding) == 0)


def _start_window(plugin: Denoise, row: int) -> None:
    for at in range(0, plugin.band_count, LANES):
        store(plugin.earlier_minimum, (row, at), load(plugin.minimum, (row, at)))
        store(plugin.minimum, (row, at), splat(math.inf))


def _smooth(rows: Floats, row: int, at: int, target: Vector, share: Vector) -> Vector:
    value = load(rows, (row, at))
    value += share * (target - value)
    store(rows, (row, at), value)
    return value


def _measure(plugin: Denoise, row: int, at: int, heard_s: float) -> None:
    """Smooth the powers, and hold the noise between what they allow. That frees a tracker that has gone astray."""
    here = row, at
    heard = db_to_power(load(plugin.heard_db, (row, MARGIN + at)))
    power = _smooth(plugin.power, row, at, heard, load(plugin.power_share, at))
    recent = _smooth(plugin.recent, row, at, heard, larger(load(plugin.recent_share, at), plugin.step_s / heard_s))
    mean = _smooth(plugin.mean, row, at, heard, plugin.mean_share)
    noise = recent
    if heard_s > _LEARNING_S:
        minimum = smaller(load(plugin.minimum, here), recent)
        store(plugin.minimum, here, minimum)
        minimum = smaller(minimum, load(plugin.earlier_minimum, here))
        least = minimum * if_less(mean, _STEADY_RATIO * minimum, _STEADY_OVER_MINIMUM, _OVER_MINIMUM)
        noise = clamp(load(plugin.noise, here), least, _OVER_RECENT * recent)
    store(plugin.noise, here, noise)
    store(plugin.ratios, (row, MARGIN + at), smaller(power / (noise + _LEAST_POWER), _LARGEST_RATIO))


def _track_noise(plugin: Denoise, row: int, at: int, absence: Vector, voice: Vector) -> None:
    """Follow the power as far as speech seems absent from the band, and from the whole sound."""
    noise, power = load(plugin.noise, (row, at)), load(plugin.power, (row, at))
    pace = absence * (1 - (1 - _PACE_IN_SPEECH) * voice)
    store(plugin.noise, (row, at), follow(noise, power, pace * plugin.noise_rise, pace * plugin.noise_fall))


def _choose_gains(
    plugin: Denoise, row: int, at: int, ratio: Vector, broad_ratio: Vector, absence: Vector, voice: Vector
) -> None:
    """A decision-directed estimate of speech over noise, refined in a second step that takes away its lag."""
    presence = _smooth(plugin.presence, row, at, 1 - absence, plugin.presence_share)
    doubt = (1 + _MARGIN_IN_PAUSES * (1 - voice)) * (1 + _MARGIN_IN_GAPS * (1 - presence))
    weakness = _wiener(load(plugin.noise, (row, at)) / (_WEAK_SHARE * load(plugin.mean, (row, at)) + _LEAST_POWER))
    doubt *= 1 + _MARGIN_IF_WEAK * weakness
    scale = 1 / (load(plugin.margins, at) * doubt + _LEAST_POWER)
    prior = load(plugin.prior, (row, at))
    first = _wiener(prior + _NEWEST_SHARE * larger(scale * broad_ratio - 1, 0))
    speech = first * first * scale * ratio
    store(plugin.prior, (row, at), smaller(prior + plugin.prior_share * (speech - prior), _LARGEST_PRIOR))
    gain = follow(load(plugin.gain, (row, at)), _wiener(_REFINED_SHARE * speech), 1, plugin.gain_fall)
    store(plugin.gain, (row, at), gain)
    passed = _squared(_squared(_squared(gain)))  # steeper than Wiener's rule
    store(plugin.passed, (row, at), passed)


def _finish(plugin: Denoise, row: int) -> None:
    """Give back the power that the voice has lately lost with the noise, and put the floor under the gains."""
    wanted = kept = splat(0)
    for at in range(0, plugin.band_count, LANES):
        speech = larger(load(plugin.power, (row, at)) - load(plugin.noise, (row, at)), 0)
        speech *= load(plugin.voice_weights, at)
        wanted, kept = wanted + speech, kept + speech * load(plugin.passed, (row, at))
    wanted = _smooth(plugin.balance, row, 0, lane_sum(wanted), plugin.balance_share)
    kept = _smooth(plugin.balance, row, LANES, lane_sum(kept), plugin.balance_share)
    makeup, floor = clamp(wanted / kept, 1, _MOST_MAKEUP), db_to_power(splat(-plugin.reduction_db))
    for at in range(0, plugin.band_count, LANES):
        store(plugin.result_db, (row, at), power_to_db(floor + (1 - floor) * makeup * load(plugin.passed, (row, at))))
