import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbank
from tests.support.signals import RATE, db, response_db, shared
from warpbank import WarpbankError, load_preset
from warpbank._import import import_eq
from warpbank._presets.preset import as_data
from warpbank_app.cli import main

HZ = np.geomspace(20, 18_000, 600)
Q = 0.5**0.5


def cookbook_db(kind, hz, gain_db=0.0, q=None, octaves=None, slope=None, rate=RATE):
    """Bristow-Johnson's analogue prototypes, under the bilinear map."""
    a, omega = 10 ** (gain_db / 40), 2 * np.pi * hz / rate
    s = 1j * np.tan(np.pi * HZ / rate) / np.tan(omega / 2)
    if octaves:
        q = 0.5 / np.sinh(np.log(2) / 2 * octaves * omega / np.sin(omega))
    if slope:
        q = ((a + 1 / a) * (1 / slope - 1) + 2) ** -0.5
    shelf = (s * s + a**0.5 / q * s + a) / (a * s * s + a**0.5 / q * s + 1)
    tops = {"LP": 1, "HP": s * s, "BP": s / q, "NO": s * s + 1, "AP": s * s - s / q + 1}
    others = {"PK": (s * s + s * a / q + 1) / (s * s + s / a / q + 1), "LSC": a * shelf, "HSC": a / shelf}
    return db(others[kind] if kind in others else tops[kind] / (s * s + s / q + 1))


def heard_db(preset, rate=RATE):
    impulse = np.zeros(2**18)
    impulse[0] = 1
    response = warpbank.render(impulse, rate, preset)
    spectrum = db(np.fft.rfft(response, 2**20))
    return np.interp(HZ, np.fft.rfftfreq(2**20, 1 / rate), spectrum)


def imported(text, encoding="utf-8", **options):
    Path("eq.txt").write_bytes(text.encode(encoding))
    return import_eq("eq.txt", **options)


def plugins(text, **options):
    return as_data(imported(text, **options)[0])["plugins"]


@pytest.mark.parametrize("rate", [44_100, 48_000])
def test_the_public_files_follow_their_curves(rate):
    files = sorted(shared("eq").glob("*.txt"))
    assert files
    for path in files:
        assert main(["import", str(path), "out.toml", "--force"]) == 0
        text = path.read_text("latin-1").replace("\xa0", "").replace(",", ".")
        if text.startswith("GraphicEQ"):
            hz, gains_db = np.array(re.findall(r"-?[\d.]+", text), float).reshape(-1, 2).T
            wanted, most_db = np.interp(np.log(HZ), np.log(hz), gains_db), 0.25
        else:
            wanted, most_db = sum(map(float, re.findall(r"Preamp: (\S+)", text))), 0.1
            for kind, hz, gain, how, width in re.findall(
                r"ON +(\w+) +Fc +(\S+) Hz +Gain +(\S+) dB +(Q|BW Oct) +(\S+)", text
            ):
                shape = {"q" if how == "Q" else "octaves": float(width)}
                wanted = wanted + cookbook_db(kind.replace("PEQ", "PK"), float(hz), float(gain), rate=rate, **shape)
        error_db = np.abs(heard_db(load_preset("out.toml"), rate) - wanted).max()
        print(f"{path.name}: {error_db:.3f} dB")
        assert error_db < most_db, path.name


def test_the_standard_audiograms():
    preset, skipped = import_eq(shared("eq/bisgaard_2010.csv"))
    assert len(skipped) == 9
    assert as_data(preset)["plugins"][0]["left"][-1] == (6000, 40)
    n3 = import_eq(shared("eq/bisgaard_2010.csv"), pick="n3")[0]
    assert response_db(n3, [1000]) == pytest.approx(0.05 * (35 + 40 + 50) + 0.31 * 40 + 1, abs=0.7)


@pytest.mark.parametrize(
    ("line", "model"),
    [
        ("Modal Fc 100 Hz Gain 3 dB Q 5.41 T60 target 100 ms", ("PK", 100, 3, 5.41)),
        ("PEQ Fc 9.5 kHz Gain -4 dB BW Oct 0.5", ("PK", 9500, -4, None, 0.5)),
        ("LP Fc 8.000 Hz", ("LP", 8000, 0, Q)),
        ("HPQ Fc 1,250 Hz Q 2", ("HP", 1250, 0, 2)),
        ("BP Fc 62.500 Hz", ("BP", 62.5, 0, Q)),
        ("PK Fc 22.600 Hz Gain -9.400 dB Q 1.000", ("PK", 22.6, -9.4, 1)),
        ("NO Fc 800 Hz", ("NO", 800, 0, 30)),
        ("AP Fc 900 Hz Q 0.7", ("AP", 900, 0, 0.7)),
        ("LS Fc 300 Hz Gain 5 dB", ("LSC", 300, 5, None, None, 0.9)),
        ("LSC 10.8 dB Fc 300 Hz Gain 5 dB", ("LSC", 300, 5, None, None, 0.9)),
        ("LS 6dB Fc 50 Hz Gain 8 dB", ("LSC", 50 * 10 ** (8 / 40), 8, None, None, 0.5)),
        ("HS 12dB Fc 5000 Hz Gain -8 dB", ("HSC", 5000 / 10 ** (8 / 80), -8, None, None, 1)),
        ("HS Fc 5000 Hz Gain -8 dB Q 0.70711", ("HSC", 5000 / 10 ** (8 / 80), -8, Q)),
    ],
)
def test_each_type_of_filter(line, model):
    wanted = cookbook_db(*model)
    heard = response_db(imported(f"Filter: ON {line}")[0], HZ, frames=32_768)
    np.testing.assert_allclose(heard[wanted > -60], wanted[wanted > -60], atol=0.01)


def test_a_rough_curve_gets_a_finer_bank_and_an_impossible_one_a_note():
    smooth, notes = imported("GraphicEQ: 20 0; 20000 -3")
    assert as_data(smooth)["bank"]["size"] < 512
    assert not notes
    rough, notes = imported("GraphicEQ: 20 0; 9000 0; 9020 -20; 9040 0")
    assert "met only within" in notes[0]
    assert warpbank.Processor(rough).latency == 0


def test_preamps_channels_and_includes():
    Path("Sub").mkdir()
    Path("Sub/Right.txt").write_text("Preamp: -2 dB\nChannel: 3\nPreamp: -12 dB\n")
    text = "Preamp: -1 dB\nPreamp: -0,5 dB\nChannel: R\nInclude: sub\\right.TXT\nPreamp: -4 dB\nChannel: L C\nPreamp: 1"
    out = warpbank.render(np.ones((64, 4)), RATE, imported(text)[0])
    np.testing.assert_allclose(db(out[-1]), [-0.5, -7.5, -12.5, -1.5], atol=1e-3)


def test_every_line_that_is_skipped_is_reported():
    used = ["Preamp: -1 dB", "# a comment", ""]
    unused = [
        "Some title",
        "Filter 1: OFF PK Fc 50 Hz Gain 9 dB Q 1",
        "Filter 2: ON None",
        "Filter 3: ON IIR Order 1 Coefficients 1 0 1 0",
        "Delay: 5 ms",
        "Include: absent.txt",
        *("If: sampleRate == 44100", "Preamp: 9 dB", "Else:", "Preamp: 8 dB", "EndIf:"),
        *("Device: Speakers", "Device: Headphones", "Preamp: 7 dB"),
    ]
    preset, skipped = imported("\n".join(used + unused))
    assert [(plugin["preamp_db"], plugin["filters"]) for plugin in as_data(preset)["plugins"]] == [(-1, ())]
    for number, (line, message) in enumerate(zip(unused, skipped, strict=True), len(used) + 1):
        assert f"line {number}: skipped {line!r}" in message


CLEAN = "Preamp: -3.5 dB\nFilter 1: ON PK Fc 1275 Hz Gain -5.4 dB Q 1.5\n"
TABLE = """Preamp: -3.5
Number Enabled Control Type Frequency(Hz) Gain(dB) Q Bandwidth(Hz)
1 True Auto PK 1275 -5.4 1.5 850
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.upper().replace("\n", "\r\n"),
        CLEAN.replace(".", ",").replace("1275", "1\xa0275").replace("-", "\u2013"),
        CLEAN.replace(".", ",").replace("1275", "1.275").replace(" ", "\t"),
        CLEAN.replace("1275 Hz", "1,275.0Hz").replace(" dB", "dB"),
        CLEAN.replace("1.5", "1.5 for less gain at 2 kHz"),
        "Preamp: -3.5\nFc,Gain,Q\n1275,-5.4,1.5",
        TABLE + "2 False Auto PK 99 9 9 11\n3 True Auto None",
        TABLE.replace(" ", "\t").replace(".", ","),
        TABLE.replace(" ", ";").replace(":;", ":"),
    ],
)
def test_other_spellings_of_commands(text, encoding):
    assert plugins(text, encoding=encoding) == plugins(CLEAN)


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
    ],
)
def test_other_spellings_of_a_curve(text):
    (plugin,) = plugins(text)
    assert (plugin["type"], plugin["points"]) == ("eq", ((100, 1.5), (1000, 0), (12_500, -2.5)))


@pytest.mark.parametrize(
    "text",
    [
        "Hz,right,left\n500,30,20\n1000,,22.5\n4000,60,50",
        "Frequency,Right,Left\n(Hz),(dB),(dB)\n500,30,20\n1000,,22.5\n4000,60,50",
        "ear;500 Hz;1 kHz;4 kHz\nL;20;22,5;50\nR;30;n/a;60",
    ],
)
def test_audiograms(text):
    preset, skipped = imported(text)
    (plugin,) = as_data(preset)["plugins"]
    assert (plugin["left"], plugin["right"]) == (((500, 20), (1000, 22.5), (4000, 50)), ((500, 30), (4000, 60)))
    assert "no value at 1000 Hz" in skipped[0]


def test_a_hearing_loss_is_never_taken_for_gain_by_guesswork():
    text = "500,30\n1000,40\n4000,55"
    with pytest.raises(WarpbankError, match="--as audiogram"):
        imported(text)
    assert plugins(text, kind="audiogram") == plugins(f"Hz,dB HL\n{text}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no filter"),
        ("Preamp: loud", "line 1: Preamp must be a number"),
        ("\nFilter: ON PK Fc 50 Hz Gain 1.2.3 dB Q 1", "line 2: Gain must be a number"),
        ("Filter: ON PK Fc 50 Hz Gain 400 dB Q 1", "line 1: .*gain_db must be"),
        ("Filter: ON LS 48dB Fc 50 Hz Gain 30 dB", "too steep"),
        ("GraphicEQ: 20 1 30 2", "pairs"),
        ("Include: eq.txt", "includes itself"),
        ("Include: 0.txt", "16 deep"),
        ("Include: 19.txt\n" * 300, "256 files"),
        ("Hz,dB\n100,1,5\n200,2,5", "line 2: .*decimal commas"),
        ("Type,Fc,Gain,Q\nPK,105,5,5,0,7", "line 2: .*decimal commas"),
        ("Hz,dB\n100,1\n200,x", "line 3: .*'x'"),
        ("RIFF\0\0\0\0WAVE", "not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(text, cause):
    for depth in range(20):
        Path(f"{depth}.txt").write_text(f"Include: {depth + 1}.txt")
    with pytest.raises(WarpbankError, match=cause):
        imported(text)


NUMBERS = st.sampled_from(
    ["0", "-1", "1,5", "8.000", "0.001", "1e308", "1e-300", "nan", "39", "500", "4000", "", '"', "L"]
)
TEMPLATES = st.sampled_from(
    [
        "Filter: ON LS Fc {} Hz Gain {} dB Q {}",
        "Filter 2: ON HS {}dB Fc {} Gain {}",
        "Filter: ON PK Fc {} Gain {} BW Oct {}",
        "Preamp: {}",
        "Channel: {} {}",
        "Include: {}",
        "GraphicEQ: {} {}; {} 1",
        "Type,Fc,Gain,BW(Hz)",
        "PK,{},{},{}",
        "Hz,left,right",
        "name,500,1000,4000",
        "{},{}",
        "{};{};{}",
        "{} {} {}",
    ]
)
LINES = st.builds(str.format, TEMPLATES, NUMBERS, NUMBERS, NUMBERS) | st.text(max_size=8)


@settings(max_examples=600)
@given(lines=st.lists(LINES, max_size=4))
def test_any_text_imports_or_is_refused_clearly(lines, monkeypatch):
    monkeypatch.setattr("warpbank._import.fitting_bank", lambda *_: {})  # it is slow, and parses nothing
    try:
        outcome = bool(plugins("\n".join(lines)))
    except WarpbankError as error:
        outcome = "eq.txt" in str(error) and "\n" not in str(error)
    assert outcome
