"""How far the plugins that follow the sound now are from the chain's stated response."""

import functools
from typing import NamedTuple

import numpy as np

from .._engine import Engine
from .._host import Compressor, GainInstance, Limiter
from ..banks import Doubles
from .linear_response import stated_band_gains

_LEAST = 1e-10
_stated = functools.lru_cache(maxsize=16)(stated_band_gains)


class MovingGains(NamedTuple):
    centers_hz: Doubles
    offsets_db: Doubles  # [channel, band]: to be added to the response
    reduction_db: float  # the level that the most affected channel loses by that, make-up gain apart


def _loss_db(levels_db: Doubles, cuts_db: Doubles) -> Doubles:
    """[channel], from [channel, band]. A deep cut in a silent band takes nothing away."""
    power = 10 ** (levels_db.clip(-200, 200) / 10)
    loss: Doubles = 10 * np.log10(power.sum(axis=1) / (power * 10 ** (-cuts_db / 10)).sum(axis=1))
    return loss


def moving_gains(engine: Engine) -> MovingGains:
    """For any thread, while the engine runs and while it is being changed."""
    bands = engine.plan.bank.bands
    now_db, resting_db = np.zeros((2, engine.channels, bands.centers_hz.size))
    lost_db, limited_db = np.zeros((2, engine.channels))
    for instance in engine.running():
        design, own = instance.design, instance.channels
        if isinstance(instance, GainInstance) and design.bands is bands:
            applied_db = instance.applied_db.astype(float).clip(-200, 200)
            follows = getattr(design.plugin, "reads_levels")  # noqa: B009
            now_db[own] += applied_db
            resting_db[own] += _stated(design) if follows else applied_db
            if follows:
                makeup_db = vars(design.plugin)["makeup_db"][: applied_db.shape[1]] if design.kind is Compressor else 0
                lost_db[own] += _loss_db(instance.levels_db.astype(float), _stated(design) + makeup_db - applied_db)
        elif design.kind is Limiter:
            limited_db[own] -= 20 * np.log10(max(1 - float(np.ravel(getattr(instance.plugin, "cut"))[0]), _LEAST))  # noqa: B009
    now, resting = (np.abs(10 ** (gains_db / 20) @ bands.leakage.T) + _LEAST for gains_db in (now_db, resting_db))
    offsets_db = 20 * np.log10(now / resting) - limited_db[:, None]
    return MovingGains(bands.centers_hz, offsets_db, max(float((lost_db + limited_db).max()), 0.0))
