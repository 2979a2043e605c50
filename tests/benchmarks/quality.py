"""How exactly the warped banks rebuild and change sound: ./run bench quality"""

import itertools

import numpy as np
import soundfile

import warpbank
from tests.banks.test_figures import aliasing_db
from tests.banks.test_models import closed_form
from tests.engine.test_changes import DRAGS, dragged
from tests.support.loudness import loudness_gap
from tests.support.probes import PROBES
from tests.support.signals import (
    EQ,
    LINEAR,
    MINIMUM,
    RATE,
    ROOT,
    WARPED,
    click_db,
    db,
    error_db,
    impulse_response,
    in_blocks,
    noise,
    preset,
)
from warpbank._host import registry as _registry

BANKS = {"warped": WARPED, "warped-fir linear": LINEAR, "warped-fir minimum": MINIMUM}
RATES, SIZES = (8000, 16_000, 44_100, 96_000, 384_000), (8, 32, 128, 512)
WARPS = ("bark", "erb", -0.95, -0.5, 0.95, [[0.5, 90]], [[0.4, 62]])
PRESETS = ("warm", "night", "telephone", "hearing-mild")


def null_db(bank, rate=RATE):
    return error_db(warpbank.render(noise(24_000), rate, preset(bank)), noise(24_000))


def banks():
    for name, bank in BANKS.items():
        clicks = [click_db(dragged(bank, *DRAGS[drag])) for drag in ("warp", "depth")]
        cut, whole = (
            in_blocks(warpbank.Processor(preset(bank, EQ), RATE, 1), noise(9000), sizes)
            for sizes in ([1, 63, 7, 200], [9000])
        )
        print(
            f"{name}: null {null_db(bank):.1f} dB at latency {warpbank.Processor(preset(bank)).latency}; "
            f"clicks {clicks[0]:.0f} dB dragging warp, {clicks[1]:.0f} dB depth; "
            f"cutting changes {np.count_nonzero(cut != whole)} samples"
        )
    grid = list(itertools.product((WARPED, LINEAR), RATES, SIZES, WARPS))
    nulls = [null_db({**bank, "size": size, "warp": warp}, rate) for bank, rate, size, warp in grid]
    print(f"worst null of {len(grid)} settings: {max(nulls):.1f} dB, at {grid[np.argmax(nulls)]}")
    print(f"aliasing, worst of 8 sets of gains: {max(aliasing_db(WARPED, seed) for seed in range(8)):.1f} dB")


def compensators():
    errors = []
    for depth in (8, 12, 16, 32, 64):
        settings = preset({"warp": 0.766, "hop": 1, "compensation": "cascade", "depth": depth})
        errors.append(error_db(impulse_response(settings, 6000), closed_form([0.766], 63, depth, False, 6000)))
    print(f"cascade against its closed form, worst of depths 8 to 64: {max(errors):.1f} dB")
    responses = [impulse_response(preset({"depth": depth}), 8192) for depth in np.arange(0, 24, 0.25)]
    print(f"matched magnitude, worst of depths 0 to 24: {np.ptp(db(np.fft.rfft(responses)), axis=1).max():.3f} dB")


def loudness():
    print("matched bypass minus processed sound in LU, as a file / as a live input:")
    for file in sorted((ROOT.parent / "shared" / "data" / "music").glob("*.[fo]*")):
        x, rate = soundfile.read(file, always_2d=True)
        gaps = {name: [loudness_gap(x, rate, name, is_file) for is_file in (True, False)] for name in PRESETS}
        print(f"  {file.name:30}", *(f"{name} {known:+.2f} / {live:+.2f}" for name, (known, live) in gaps.items()))


if __name__ == "__main__":
    _registry.pinned.update(PROBES)
    banks()
    compensators()
    loudness()
