import json

import numpy as np
import pytest
import soundfile
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import warpbank
from tests.importing.support import HZ, cookbook_db, heard, imported, laplace, parsed, plugins
from tests.support.signals import RATE, db
from warpbank import WarpbankError


def config(filters, *pipeline, **rest):
    steps = pipeline or [{"type": "Filter", "names": list(filters)}]
    return {"devices": {"samplerate": RATE}, "filters": filters, "pipeline": list(steps), **rest}


def one(kind, **parameters):
    return yaml.safe_dump(config({"it": {"type": kind, "parameters": parameters}}))


def crossover(order, kind, hz):
    return signal.sosfreqz(signal.butter(order, hz, kind, fs=RATE, output="sos"), HZ, fs=RATE)[1]


S, A, Z = laplace(300), 10 ** (6 / 40), np.exp(-2j * np.pi * HZ / RATE)
FIVE = {"fls": 80, "qls": 1, "gls": 2, "fhs": 9000, "qhs": 0.5, "ghs": -2, "fp1": 300, "qp1": 2, "gp1": 3}
FIVE |= {f"{key}p{index}": 0 for key in "fqg" for index in (2, 3)}


@pytest.mark.parametrize(
    ("kind", "parameters", "model_db"),
    [
        ("Biquad", {"type": "Peaking", "freq": 90, "gain": -4, "bandwidth": 1}, cookbook_db("PK", 90, -4, octaves=1)),
        ("Biquad", {"type": "Highshelf", "freq": 900, "gain": 4, "slope": 6}, cookbook_db("HSC", 900, 4, slope=0.5)),
        ("Biquad", {"type": "Lowshelf", "freq": 900, "gain": 4, "q": 1}, cookbook_db("LSC", 900, 4, 1)),
        ("Biquad", {"type": "Bandpass", "freq": 900, "q": 2}, cookbook_db("BP", 900, 0, 2)),
        ("Biquad", {"type": "LowshelfFO", "freq": 300, "gain": 6}, db(A * (S + A) / (A * S + 1))),
        ("Biquad", {"type": "HighshelfFO", "freq": 300, "gain": 6}, db(A * (A * S + 1) / (S + A))),
        ("Biquad", {"type": "HighpassFO", "freq": 300}, db(S / (S + 1))),
        ("Biquad", {"type": "AllpassFO", "freq": 300}, 0 * HZ),
        (
            "Biquad",
            {"type": "Free", "b0": 1, "b1": 0.5, "b2": 0, "a1": -0.2, "a2": 0.1},
            db((1 + Z / 2) / (1 - Z / 5 + Z * Z / 10)),
        ),
        (
            "Biquad",
            {"type": "GeneralNotch", "freq_p": 300, "freq_z": 150, "q_p": 2, "normalize_at_dc": True},
            db((laplace(150) ** 2 + 1) / (S * S + S / 2 + 1)),
        ),
        (
            "Biquad",
            {"type": "LinkwitzTransform", "freq_act": 300, "q_act": 1.25, "freq_target": 150, "q_target": 0.5},
            db((S * S + 0.8 * S + 1) / (S * S + S + 0.25)),
        ),
        ("BiquadCombo", {"type": "ButterworthLowpass", "freq": 900, "order": 5}, db(crossover(5, "low", 900))),
        ("BiquadCombo", {"type": "LinkwitzRileyHighpass", "freq": 90, "order": 6}, 2 * db(crossover(3, "high", 90))),
        (
            "BiquadCombo",
            {"type": "Tilt", "gain": 6},
            cookbook_db("LSC", 110, -3, 0.35) + cookbook_db("HSC", 3500, 3, 0.35),
        ),
        (
            "BiquadCombo",
            {"type": "GraphicEqualizer", "freq_min": 100, "freq_max": 1600, "gains": [0, 5]},
            cookbook_db("PK", 800, 5, octaves=2),
        ),
        (
            "BiquadCombo",
            {"type": "FivePointPeq", **FIVE},
            cookbook_db("LSC", 80, 2, 1) + cookbook_db("PK", 300, 3, 2) + cookbook_db("HSC", 9000, -2, 0.5),
        ),
        ("DiffEq", {"b": [1, 0.5]}, db(1 + Z / 2)),
        ("Conv", {"type": "Values", "values": [0.5, 0, 0.25]}, db(0.5 + Z * Z / 4)),
    ],
    ids=lambda value: value.get("type", "") if isinstance(value, dict) else "",
)
def test_each_type_of_filter(kind, parameters, model_db):
    got_db = db(heard(imported(one(kind, **parameters))[0], channels=1, frames=2**13))[0]
    np.testing.assert_allclose(got_db[model_db > -40], model_db[model_db > -40], atol=0.02)


def test_gains_delays_convolutions_and_channels():
    soundfile.write(f"room_{RATE}.wav", [[1, 0], [0, 0.5]], RATE, "FLOAT")
    filters = {
        "half": {"type": "Gain", "parameters": {"gain": -0.5, "scale": "linear"}},
        "off": {"type": "Gain", "parameters": {"gain": 0, "mute": True}},
        "far": {"type": "Delay", "parameters": {"delay": 343, "unit": "mm"}},
        "room": {"type": "Conv", "parameters": {"type": "Wav", "filename": "/pi/room_$samplerate$.wav", "channel": 1}},
        "loud": {"type": "Loudness", "parameters": {"reference_level": -20}},
        "spare": {"type": "Gain", "parameters": {"gain": 30}},
    }
    trim = [{"dest": channel, "sources": [{"channel": channel, "gain": -20}]} for channel in range(3)]
    mixers = {"trim": {"channels": {"in": 3, "out": 3}, "mapping": trim}, "mono": {"mapping": trim[:1]}}
    steps = [
        {"type": "Mixer", "name": "trim"},
        {"type": "Mixer", "name": "mono"},
        {"type": "Filter", "channel": 0, "names": ["half", "far", "loud"]},
        {"type": "Filter", "channels": [1], "names": ["room"]},
        {"type": "Filter", "channels": [2], "names": ["off"]},
        {"type": "Filter", "channels": None, "names": ["half"], "bypassed": True},
        {"type": "Processor", "name": "squash"},
    ]
    for dump in (yaml.safe_dump, json.dumps):
        chain, messages = imported(dump(config(filters, *steps, mixers=mixers)))
        wanted = np.zeros((100, 3))
        wanted[48, 0], wanted[1, 1] = -0.05, 0.05
        np.testing.assert_allclose(warpbank.render(np.eye(100, 1) * np.ones(3), RATE, chain), wanted, atol=1e-6)
        assert [message.split("'")[1] for message in messages] == ["mono", "loud", "half", "squash", "spare"]


def test_aliases_are_followed():
    text = "filters:\n a: &a {type: Gain, parameters: {gain: -1e0}}\n b: {<<: *a}\n"
    text += "pipeline: [{type: Filter, names: [a, b]}]"
    assert plugins(text)[0]["preamp_db"] == -2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one("Biquad", type="Peaking", freq=90, q=1), "filters.it.parameters.gain must be a number, and is missing"),
        (one("Biquad", type="Peaking", freq="1,250", gain=1, q=1), "freq must be a number"),
        (one("Biquad", type="Peaking", freq=90, gain=400, q=1), "filters.it: .*gain_db must be"),
        (one("DiffEq", a=[1, -2]), "filters.it: .*unstable"),
        (one("Conv", type="Raw", filename="a.dbl"), "save that as WAV"),
        (yaml.safe_dump(config({}, {"type": "Filter", "names": ["lost"]})), "'lost', which is not under"),
        ("filters:\n a: 1\n a: 2", "given twice"),
        ("filters:\n a: [", "not valid YAML"),
        ("filters: " + "[" * 100, "32 levels"),
        ('{"filters": ' + "[" * 100_000, "nested too deeply"),
        ("filters: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "500000 values"),
        ("pipeline:\n - !!python/object/apply:os.getcwd []", "must be a table"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WarpbankError, match=cause):
        parsed(text)


VALUES = st.sampled_from([0, -1, 1, 3, 0.5, 900, 1e308, 1e-300, "nan", "x", None, True, [], [1, 2], {}, {"a": 1}])
KEYS = ["freq", "gain", "q", "slope", "bandwidth", "order", "delay", "unit", "a", "b", "gains"]
KEYS += ["freq_z", "freq_p", "q_p", "values", "filename", "channel"]
TYPES = ["Peaking", "Lowshelf", "LowshelfFO", "LowpassFO", "GeneralNotch"]
TYPES += ["ButterworthLowpass", "GraphicEqualizer", "Tilt", "Values", "Wav"]


@settings(max_examples=300)
@given(
    kind=st.sampled_from(["Biquad", "BiquadCombo", "Gain", "Delay", "DiffEq", "Conv"]),
    parameters=st.fixed_dictionaries(
        {"type": st.sampled_from(TYPES), **dict.fromkeys(KEYS, VALUES | st.floats(0, 30))}
    ),
)
def test_any_filter_imports_or_is_refused_clearly(kind, parameters):
    try:
        outcome = bool(plugins(json.dumps(config({"it": {"type": kind, "parameters": parameters}}))))
    except WarpbankError as error:
        outcome = "eq.txt" in str(error) and "\n" not in str(error)
    assert outcome
