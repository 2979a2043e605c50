"""What a soak has seen, and whether that is a pass."""

import math
import statistics
from dataclasses import dataclass, field

SETTLED_NULL_DB = -80.0
_LEAST_MEMORY_S = 240.0
_MOST_GROWTH = 0.05
_BY_CHANCE = 0.05


@dataclass
class Findings:
    seed: int
    device: str = ""
    sample_rate: int = 0
    seconds: float = 0.0
    changes_asked: int = 0
    changes_refused: int = 0  # as invalid
    changes_too_heavy: int = 0
    chains_heard: int = 0  # fewer than were asked for, since the newest change wins
    frames_checked: int = 0
    frames_missed: int = 0
    not_finite: int = 0  # frames, before the safety limiter or after it
    overs: int = 0
    peak: float = 0.0
    longest_callback_ms: float = 0.0  # of processor time; 0 where that cannot be measured
    callbacks: dict[str, dict[str, float]] = field(default_factory=dict)  # as `CallbackLog` sums them up
    empty_callbacks: dict[str, dict[str, float]] = field(default_factory=dict)  # those after the changes
    dropouts: int = 0
    empty_seconds: float = 0.0
    empty_dropouts: int = 0
    delays: list[tuple[float, int, float]] = field(default_factory=list)  # seconds, error in samples, null in dB
    memory_mb: list[tuple[float, float]] = field(default_factory=list)  # seconds, resident size
    faults: list[str] = field(default_factory=list)

    def memory_thirds_mb(self) -> tuple[float, float] | None:
        """The medians of the middle third and the last. In the first, caches and the undo history fill."""
        if self.seconds < _LEAST_MEMORY_S:
            return None
        middle, last = (
            statistics.median(mb for at, mb in self.memory_mb if third <= 3 * at / self.seconds <= third + 1)
            for third in (1, 2)
        )
        return middle, last

    def dropouts_by_chance(self) -> float:
        """How often at least this many would fall to the soak, if both streams dropped out at one rate."""
        from scipy.special import bdtrc

        if not self.dropouts or not self.empty_seconds:
            return 1.0
        share = self.seconds / (self.seconds + self.empty_seconds)
        return float(bdtrc(self.dropouts - 1, self.dropouts + self.empty_dropouts, share))

    def failures(self) -> list[str]:
        middle, last = self.memory_thirds_mb() or (math.inf, 0)
        checks = {
            "no change was heard": not self.chains_heard,
            "some output could not be checked in time": self.frames_missed or not self.frames_checked,
            "there were samples that are not finite": self.not_finite,
            "the output went over full scale": self.overs,
            "the delay drifted": any(error for _, error, _ in self.delays),
            "the flat preset did not give back its input": any(db > SETTLED_NULL_DB for *_, db in self.delays),
            "memory kept growing": last > (1 + _MOST_GROWTH) * middle,
            "there were more dropouts than with an empty callback": self.dropouts_by_chance() < _BY_CHANCE,
        }
        return [*self.faults, *(failure for failure, happened in checks.items() if happened)]
