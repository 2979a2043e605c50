import numpy as np
import pytest

import warpbank
from tests.importing.support import imported, parsed, plugins


def test_a_rough_curve_gets_a_finer_bank_and_an_impossible_one_a_note():
    smooth, notes = imported("GraphicEQ: 20 0; 20000 -3")
    assert smooth.to_dict()["bank"]["size"] < 512
    assert not notes
    rough, notes = imported("GraphicEQ: 20 0; 9000 0; 9020 -20; 9040 0")
    assert "met only within" in notes[0]
    assert warpbank.Processor(rough).latency == 0


@pytest.mark.parametrize(
    "text",
    [
        "100,1.5\n1000,0\n12500,-2.5",
        "My curve\n\nFrequency (Hz);Gain (dB)\n100;1,5\n;\n1.000;0\n12.500;-2,5\n",
        'sep=,\nHz,dB\n"100","1,5"\n"1,000","0"\n"12,500","\u22122,5"',
        "* Freq(Hz) SPL(dB) Phase(degrees)\n100.000 1.500 9\n1000.000 0.000 9\n12500.000 -2.500 9",
        "frequency,raw,equalization\n100,7,1.5\n1000,7,0\n12500,7,-2.5",
        "gain\tkHz\n+1.5 dB\t0.100\n0 dB\t1.000\n-2.5 dB\t12.500",
        "GraphicEQ: 100 1,5; 1 000 0; 12500 -2,5;",
        "GraphicEQ: 100 1.5 1000 0 12500 -2.5",
        "GraphicEQ: 100 1.5, 1000 0, 12500 -2.5",
        "# Hz gain\n100 1.5\n# 500 9\n1000 0\n12500 -2.5",
        "Hz,In-ear boost\n0.1,1.5\n1,0\n12.5,-2.5",
    ],
)
def test_other_spellings_of_a_curve(text):
    (plugin,) = plugins(text)
    assert (plugin["type"], plugin["points"]) == ("eq", [[100, 1.5], [1000, 0], [12_500, -2.5]])


def test_each_channel_gets_its_own_curve():
    left, right = plugins("Hz,R,L\n20,1,2\n1000,-3,-4")
    assert (left["channels"], left["points"]) == ([0], [[20, 2], [1000, -4]])
    assert (right["channels"], right["points"]) == ([1], [[20, 1], [1000, -3]])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "* Measurement data measured by REW V5.31\n* Note: Delay: 0 ms\n*\n* Freq(Hz), SPL(dB), Phase(degrees)",
            "{}, {}, 9",
        ),
        ("* Freq(Hz) SPL(dB) Phase(degrees)", "{} {} -170.5"),
        ("frequency,raw", "{},{}"),
        ("", "{}\t{}"),
    ],
)
@pytest.mark.parametrize("count", [200, 12_000])
def test_a_measurement_is_called_one_and_never_boosts(header, row, count):
    hz = np.linspace(20, 20_000, count).round(2)
    (plugin,), messages = parsed("\n".join([header, *(row.format(f, round(90 - f / 2000, 3)) for f in hz)]))
    assert any("looks like a measurement" in message for message in messages)
    got_hz, got_db = np.array(plugin["points"]).T
    np.testing.assert_allclose(got_db, (20 - got_hz) / 2000, atol=0.002)
    assert got_hz[-1] > 19_900


def test_a_correction_is_not_called_a_measurement():
    assert not parsed("frequency,raw,equalization\n100,7,1.5\n1000,7,0", pick="equalization")[1]
