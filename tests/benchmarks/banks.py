"""Each bank's speed in stereo with an equaliser, against real time and a peer: ./run bench banks"""

import platform

from tests.benchmarks.peers import peak_filters
from tests.benchmarks.speed import ROUNDS, nanoseconds, offline
from tests.support.signals import EQ, RATE, preset

CHANNELS = 2
TARGET = 50  # times real time
DEFAULTS = ("warped", "warped-fir", "allpass-dft", "cosine", "qmf-tree")
OTHERS = {
    "qmf-tree, lattice": {"kind": "qmf-tree", "filter": "lattice"},
    "qmf-tree, iir": {"kind": "qmf-tree", "filter": "iir"},
    "allpass-dft, design II": {"kind": "allpass-dft", "design": "II"},
    "warped, focus at 3 kHz": {"warp": {"focus_hz": 3000}},
    **{
        f"warped, cascade, {structure}": {"compensation": "cascade", "structure": structure}
        for structure in ("post-filter", "chained", "direct")
    },
}


def main():
    print(
        f"{platform.machine()}, one core, stereo, 48 kHz; medians of {ROUNDS}, in turn with 33 pedalboard PeakFilters"
    )
    banks = {**{kind: {"kind": kind} for kind in DEFAULTS}, **OTHERS}
    runs = {name: offline(preset(bank, EQ), CHANNELS) for name, bank in banks.items()}
    costs = nanoseconds({"peer": peak_filters(), **runs})
    speeds = {name: 1e9 / (RATE * costs[name]) for name in banks}
    for name, speed in speeds.items():
        print(f"{name:30} {speed:7.1f}x real time {CHANNELS * costs['peer'] / costs[name]:7.2f}x the peer")
    if slow := [name for name in DEFAULTS if speeds[name] < TARGET]:
        raise SystemExit(f"under {TARGET}x real time: {', '.join(slow)}")


if __name__ == "__main__":
    main()
