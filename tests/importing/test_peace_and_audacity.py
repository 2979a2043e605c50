import numpy as np
import pytest

from tests.importing.support import cookbook_db, heard, imported, parsed, plugins
from tests.support.signals import db
from warpbank import WarpbankError

PEACE = """[Frequencies]
Frequency1=105
Frequency2=1250.125
Frequency3=3000
Frequency4=9000
Frequency5=30
[Gains]
Gain1=-4,5
Gain2=-3
Gain3=9
[Qualities]
Quality1=0.7
Quality2=2
Quality3=1
Quality4=1
Quality5=0.5
[Filters]
Filter1=14
Filter5=2
[Disabled]
Disabled3=1
[Frequencies2]
Frequency1=4000
[Gains2]
Gain1=-2
[Qualities2]
Quality1=6
[Filters2]
Filter1=9
[General]
PreAmp=-3
PreAmp1=-1
Description=100% mine
Routing=L=R
[Speakers]
SpeakerTargets0=all
SpeakerTargets1=L
SpeakerTargets2=R
[Surround]
Surround On=0
"""


def test_peace_gives_each_speaker_its_sliders():
    chain, messages = imported(PEACE)
    both = cookbook_db("LSC", 105, -4.5, 0.7) + cookbook_db("PK", 1250.125, -3, 2) + cookbook_db("HP", 30, 0, 0.5) - 3
    np.testing.assert_allclose(db(heard(chain)), [both - 1, both + cookbook_db("HSC", 4000, -2, slope=0.5)], atol=0.01)
    assert len(messages) == 2
    assert "routing in [general]" in messages[0]
    assert "slider 3" in messages[1]


def test_peace_as_a_graphic_equaliser():
    text = "[General]\nGraphicEQ=1\n[Frequencies]\nFrequency1=50\nFrequency2=500\n[Gains]\nGain2=4"
    assert plugins(text)[0]["points"] == [[50, 0], [500, 4]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PEACE.replace("Frequency2=1250.125\n", ""), "Frequency2 must be a number"),
        (PEACE.replace("SpeakerTargets2=R\n", ""), "SpeakerTargets2 must be text"),
        (PEACE + "[Gains]\nGain1=1", "not a valid Peace file"),
        ('FilterCurve:f0="10" f1="100" v0="1"', "line 1: v1 must be a number"),
    ],
    ids=range(4),
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(WarpbankError, match=cause):
        parsed(text)


@pytest.mark.parametrize("command", ["FilterCurve", "GraphicEq"])
def test_an_audacity_curve_in_a_macro(command):
    text = 'Normalize:PeakLevel="-1"\n'
    text += f'{command}:f0="20.125" f10="9000" f2="100" InterpolateLin="0" v0="-160" v10="2" v2="0,5"'
    (plugin,), messages = parsed(text)
    assert plugin["points"] == [[20.125, -120], [100, 0.5], [9000, 2]]
    assert "Normalize" in messages[0]
    assert "below -120" in messages[1]


def test_an_audacity_curve_on_a_linear_scale():
    hz, gains_db = np.array(plugins('FilterCurve:f0="100" f1="10100" InterpolateLin="1" v0="0" v1="10"')[0]["points"]).T
    assert np.interp(np.log(5100), np.log(hz), gains_db) == pytest.approx(5, abs=0.01)


def test_audacity_curves_in_xml():
    curves = "".join(
        f'<curve name="{name}"><point f="100.0" d="{db}"/></curve>' for name, db in (("Up", 3), ("Down", -3))
    )
    text = f"<equalizationeffect>{curves}</equalizationeffect>"
    with pytest.raises(WarpbankError, match="'Up', 'Down' with --pick"):
        parsed(text)
    assert plugins(text, pick="down")[0]["points"] == [[100, -3]]
