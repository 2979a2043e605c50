"""The chain's response, as it is drawn."""

from dataclasses import dataclass

import numpy as np

from warpbank._analysis import decibels, own_db, transfer
from warpbank._engine import Plan
from warpbank.plugins import GainPlugin

from .views import Doubles

_LOWEST_HZ = 20.0
_POINTS = 900
_ROUND_A_FILTER = np.sinh(np.linspace(-2.5, 2.5, 21)) / 2  # in bandwidths
_NARROW_Q = 8.0
_ALIKE_DB = 0.01


@dataclass(frozen=True, eq=False)
class Response:
    plan: Plan
    hz: Doubles
    gains_db: Doubles  # [channel, hz]
    alike: list[list[int]]  # the channels, in groups that have the same gains
    left_out: list[str]  # the plugins that state no response
    unseen: list[str]  # those of them that give no band gains either, so that nothing of them can be drawn
    own_name: str  # of the selected plugin, if it states one
    own_db: Doubles  # [its channel, hz]: its share


def _frequencies(plan: Plan) -> Doubles:
    """With more of them round each narrow filter, which could else fall between two."""
    top_hz = plan.bank.sample_rate / 2
    pieces = [np.geomspace(_LOWEST_HZ, top_hz, _POINTS)]
    for design in plan.inserts:
        for settings in design.settings["filters"] if design.name == "peq" else ():
            if (q := settings.get("q") or 1.44 / settings["bandwidth_oct"]) > _NARROW_Q:
                pieces.append(settings["hz"] * (1 + _ROUND_A_FILTER / q))
    return np.unique(np.concatenate(pieces).clip(_LOWEST_HZ, top_hz))


def respond(plan: Plan, channels: int, selected: int | None) -> Response:
    """`selected` is a plugin's place in the preset."""
    hz = _frequencies(plan)
    gains, left_out = transfer(plan, channels, hz)
    gains_db, alike = decibels(gains), list[list[int]]()
    for channel in range(channels):
        same = (group for group in alike if np.abs(gains_db[group[0]] - gains_db[channel]).max() < _ALIKE_DB)
        if group := next(same, None):
            group.append(channel)
        else:
            alike.append([channel])
    moving = {design.label for design in plan.in_bank if issubclass(design.kind, GainPlugin)}
    unseen = [label for label in left_out if label not in moving]
    design = dict(zip(plan.paths, (*plan.in_bank, *plan.inserts), strict=True)).get(f"plugins.{selected}")
    if design and (share_db := own_db(plan, design, hz)) is not None:
        return Response(plan, hz, gains_db, alike, left_out, unseen, design.label, share_db)
    return Response(plan, hz, gains_db, alike, left_out, unseen, "", np.zeros((0, hz.size)))
