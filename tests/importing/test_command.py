import re
from pathlib import Path

import numpy as np
import pytest

import warpbank
from tests.importing.support import heard, imported
from tests.support.signals import RATE, db, shared, tone
from warpbank import WarpbankError, WarpbankWarning, load_preset
from warpbank._import import import_eq
from warpbank_app.cli import main

BOOSTS = """Preamp: -1 dB
Filter: ON PK Fc 1000 Hz Gain 4 dB Q 1
Channel: C
Filter: ON PK Fc 1000 Hz Gain 3.25 dB Q 40
"""


def test_the_excess_over_full_scale_is_given_with_its_cure(capsys):
    Path("eq.txt").write_text(BOOSTS)
    assert main(["import", "eq.txt", "loud.toml"]) == 0
    said = capsys.readouterr().err
    assert "1000 Hz can exceed full scale by 6.3 dB" in said
    for flags in (re.search(r"--preamp \S+", said)[0].split(), ["--preamp", "auto"]):
        assert main(["import", "eq.txt", "safe.toml", "--force", *flags]) == 0
        assert "exceed" not in capsys.readouterr().err
        out = warpbank.render(np.tile(tone(1000, RATE, 1)[:, None], 3), RATE, "safe.toml")
        assert -0.1 < db(np.abs(out[RATE // 2 :]).max()) <= 0


def test_below_hearing_only_a_clear_boost_counts():
    assert not import_eq(shared("eq/autoeq_HD650_ParametricEQ.txt"))[1]
    assert "near 10 Hz can exceed full scale by 12.0 dB" in imported("Filter: ON PK Fc 10 Hz Gain 12 dB Q 2")[1][0]


def test_too_small_a_preamp_leaves_the_rest_reported():
    assert "by 2.3 dB" in imported(BOOSTS, preamp_db=-4)[1][0]
    assert imported("Preamp: -1 dB", preamp_db="auto")[0].to_dict()["plugins"][0]["preamp_db"] == -1


@pytest.mark.parametrize("text", ["GraphicEQ: 100 6; 1000 0", "Hz,dB HL\n500,40\n4000,60"])
def test_a_preamp_is_added_to_curves_and_ahead_of_the_limiter(text):
    preset, messages = imported(text, preamp_db="auto")
    assert not messages
    assert -0.3 < db(heard(preset)).max() < 0.01
    assert (preset.to_dict()["plugins"][-1]["type"] == "limiter") == ("HL" in text)


def test_the_function_gives_what_the_command_saves(capsys):
    Path("ears.csv").write_text("Hz,OD,OG\n500,30,20\n1000,,25\n4000,60,50")
    assert main(["import", "ears.csv", "ears.toml"]) == 0
    printed = capsys.readouterr()
    assert printed.out == "ears.toml: hearing, limiter\n"
    assert "an audiogram, with the ears: left from 'OG' (3 points), right from 'OD' (2 points)" in printed.err
    with pytest.warns(WarpbankWarning) as caught:
        assert warpbank.import_preset("ears.csv") == load_preset("ears.toml")
    assert len(caught) == 2
    assert all(str(warning.message) in printed.err and warning.filename == __file__ for warning in caught)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "filter"}, "unknown kind"),
        ({"kind": "curve"}, "leave out --as"),
        ({"pick": "left"}, "leave out --pick"),
        ({"preamp_db": float("nan")}, "the preamp must be"),
        ({"sample_rate": 0}, "sample rate must be"),
    ],
)
def test_wrong_options_are_refused(options, cause):
    with pytest.raises(WarpbankError, match=cause):
        imported("Preamp: -1 dB", **options)
