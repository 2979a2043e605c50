import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import warpbank
from tests.importing.support import cookbook_db, heard, imported, laplace, parsed
from tests.support.signals import RATE, db
from warpbank import WarpbankError


def band(kind="Bell", mode="APO (DR)", hz=1000, gain_db=6, q=1.5, slope=1, **rest):
    return {"type": kind, "mode": mode, "frequency": hz, "gain": gain_db, "q": q, "slope": f"x{slope}", **rest}


def equalizer(left, right=None, **rest):
    sides = {"left": left, "right": right or left}
    bands = {side: {f"band{index}": one for index, one in enumerate(its)} for side, its in sides.items()}
    return {"num-bands": len(left), "split-channels": bool(right), **bands, **rest}


def document(**effects):
    named = {name.replace("_", "#"): effect for name, effect in effects.items()}
    return json.dumps({"output": {"blocklist": [], **named, "plugins_order": list(named)}})


S, G = laplace(1000), 10 ** (6 / 20)
BELL = 2 * (G**0.5 + G**-0.5) / (1 + 1.5) / (1 + G) ** 0.5
ROOT = G**0.25
DAMPING = 2**0.5 / (1 + 1.5 * (1 - np.exp(2 - G**0.5 - G**-0.5)))
KF = 0.5 + DAMPING**2 / 4


@pytest.mark.parametrize(
    ("given_band", "model_db"),
    [
        (band("Hi-shelf", q=0.7), cookbook_db("HSC", 1000, 6, 0.7)),
        (band("Lo-pass", q=0.7, slope=3), cookbook_db("LP", 1000, 0, 0.7)),
        (band("Bell", "RLC (BT)", slope=2), 2 * db((S * S + BELL * G**0.5 * S + 1) / (S * S + BELL * S + 1))),
        (band("Lo-shelf", "RLC (BT)"), 3 + db((ROOT + 0.8 * S + S * S / ROOT) / (1 / ROOT + 0.8 * S + ROOT * S * S))),
        (band("Hi-pass", "RLC (BT)", q=0, slope=2), 4 * db(S / (S + 1))),
        (band("Lo-pass", "BWC (BT)", q=0, slope=3), -db(1 + np.abs(S) ** 12) / 2),
        (
            band("Hi-shelf", "BWC (BT)"),
            3 + db((KF / ROOT + DAMPING * S + ROOT * S * S) / (ROOT + DAMPING * S + KF / ROOT * S * S)),
        ),
        (band("Hi-pass", "LRX (BT)", q=0), -db(1 + np.abs(S) ** -4)),
    ],
    ids=lambda value: f"{value['type']} {value['mode']}" if isinstance(value, dict) else "",
)
def test_each_mode_has_its_own_shape(given_band, model_db):
    got_db = db(heard(imported(document(equalizer_0=equalizer([given_band])))[0], channels=1, frames=2**12))[0]
    np.testing.assert_allclose(got_db[model_db > -40], model_db[model_db > -40], atol=0.02)


def test_channels_gains_and_what_is_skipped():
    left = [band(), band(mute=True), band("Off"), band("Ladder-pass", "RLC (BT)")]
    right = [band(hz=200, solo=True), band(), band("Off"), band("Off")]
    first = equalizer(left, right, balance=50, **{"input-gain": -5, "output-gain": -2, "pitch-right": 12})
    chain, messages = imported(document(equalizer_0=first, gate_0={"a": 1}, equalizer_1=equalizer(left, bypass=True)))
    wanted = [cookbook_db("PK", 1000, 6, 1.5) - 7 + db(0.5), cookbook_db("PK", 400, 6, 1.5) - 7]
    np.testing.assert_allclose(db(heard(chain)), wanted, atol=0.01)
    for name, message in zip(
        ["left.band1", "left.band3", "right.band1", "gate#0", "equalizer#1"], messages, strict=True
    ):
        assert name in message


@pytest.mark.parametrize("effect", [{"kernel-name": "Hall"}, {"kernel-path": "/home/someone/irs/Hall.irs"}])
def test_a_convolver_finds_its_file_and_keeps_its_automatic_gain(effect):
    for folder in ("output", "irs"):
        Path(folder).mkdir()
    soundfile.write("irs/Hall.irs", [[0.3, 0], [0.4, 0.25]], RATE, "FLOAT", format="WAV")
    chain, _ = imported(document(convolver_0={**effect, "output-gain": -20}), name="output/hall.json")
    out = warpbank.render(np.eye(2, 1) * [1, 1], RATE, chain)
    np.testing.assert_allclose(out, [[0.06, 0], [0.08, 0.05]], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": 1}', "neither a preset of EasyEffects"),
        ('{"output": ', "not valid JSON"),
        (document(equalizer_0=equalizer([band(gain_db="much")])), "left.band0.gain must be a number"),
        (document(equalizer_0=equalizer([band(mode="RLC (BT)", q=-1)])), "left.band0: .*q must be"),
        (document(equalizer_0={**equalizer([band()]), "num-bands": 2}), "band1.type must be text, and is missing"),
        (document(equalizer_0=equalizer([band()], **{"input-gain": None})), "input-gain must be a number"),
        (document(convolver_0={"kernel-name": "Lost"}), "put 'Lost.irs' beside"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WarpbankError, match=cause):
        parsed(text)
