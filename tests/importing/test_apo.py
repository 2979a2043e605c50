import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import warpbank
from tests.importing.support import HZ, Q, cookbook_db, heard, imported, parsed, plugins
from tests.support.signals import RATE, db, response_db, shared
from warpbank import WarpbankError, load_preset
from warpbank_app.cli import main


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
        error_db = np.abs(db(heard(load_preset("out.toml"), rate, 1, 2**16)) - wanted).max()
        print(f"{path.name}: {error_db:.3f} dB")
        assert error_db < most_db, path.name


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
        ("PK Fc 100H z Gain -5 dB Q 1.5", ("PK", 100, -5, 1.5)),
        ("PK Q2 Gain-5dB Fc1e3Hz", ("PK", 1000, -5, 2)),
        ("PK Fc 500 Hz Gain 3 dB Q 9 BW Oct 2", ("PK", 500, 3, None, 2)),
        ("LSC Fc 300 Hz Gain 5 dB BW Oct 3", ("LSC", 300, 5, None, None, 0.9)),
        ("HSC 6 dB Fc 3000 Hz Gain 5 dB Q 2", ("HSC", 3000, 5, None, None, 0.5)),
        ("HP 12dB Fc 80 Hz Gain 9 dB Q 0", ("HP", 80, 0, Q)),
    ],
)
def test_each_type_of_filter(line, model):
    wanted = cookbook_db(*model)
    got = response_db(imported(f"Filter: ON {line}")[0], HZ, frames=32_768)
    np.testing.assert_allclose(got[wanted > -60], wanted[wanted > -60], atol=0.01)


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
        "# Filter 3: ON PK Fc 50 Hz Gain 9 dB Q 1",
        "#Preamp: -3 dB",
        "Filter 4: PK Fc 50 Hz Gain 9 dB Q 1",
        "Filter 5: ON Fc 50 Hz Gain 9 dB Q 1",
        "Filter 6: ON AP Fc 50 Hz",
        "Fitler 7: ON PK Fc 50 Hz Gain 9 dB Q 1",
        "PK Fc=50 Gain=9 Q=1",
        "VSTPlugin: Library a.dll",
        "Include: absent.txt",
        "Preamp: `unknown` dB",
        *("Device: Speakers", "Device: Headphones", "Preamp: 7 dB"),
    ]
    (plugin,), skipped = parsed("\n".join(used + unused))
    assert (plugin["preamp_db"], plugin["filters"]) == (-1, [])
    for number, (line, message) in enumerate(zip(unused, skipped, strict=True), len(used) + 1):
        assert f"line {number}: skipped {line!r}" in message


def test_what_a_table_leaves_out_is_reported():
    assert "its filters are peaks" in parsed("Fc,Gain,Q\n100,1,1")[1][0]
    assert "line 1: skipped '#DIV/0!,3'" in parsed("#DIV/0!,3\n100,1\n200,2")[1][0]


def test_a_second_command_on_a_line_is_reported():
    for first in ("Preamp: -3 dB", "Filter: ON PK Fc 50 Hz Gain 1 dB Q 1"):
        assert "all but its first" in parsed(f"{first} Filter 2: ON PK Fc 90 Hz Gain 9 dB Q 1")[1][0]


def test_lines_that_only_look_like_filters_never_become_a_curve():
    with pytest.raises(WarpbankError, match="a filter is written as"):
        parsed("1 PK Fc 120 Gain 4 Q 1.2\n2 PK Fc 3000 Gain -6 Q 2")


BRANCHES = """
Eval: cut = 2; cut *= 3
If: sampleRate == 44100
    Preamp: -1 dB
ElseIf: sampleRate >= 48000 and inputChannelCount == 2
    If: sampleRate > 2 * 48000 - 1
        Preamp: -2 dB
    Else:
        Preamp: `20 * log10(10^(-cut / 20))` dB
    EndIf:
Else:
    Preamp: -3 dB
EndIf:
If: deviceName == "Speakers"
    Preamp: 20 dB
Else:
    Preamp: 30 dB
EndIf:
Stage: capture
Preamp: 40 dB
Stage: post-mix
Preamp: -0.5 dB
"""


@pytest.mark.parametrize(("rate", "preamp_db"), [(None, -6.5), (44_100, -1.5), (96_000, -2.5), (8000, -3.5)])
def test_conditions_expressions_and_stages(rate, preamp_db):
    (plugin,), messages = parsed(BRANCHES, sample_rate=rate)
    assert plugin["preamp_db"] == preamp_db
    assert sum("skipped 'Preamp" in message for message in messages) == 6
    assert f"sampleRate = {rate or RATE}" in messages[-1]


@pytest.mark.parametrize("expression", ["9^9^9", "1/0", "__import__('os')", "(" * 200, "x = [1]", "sqrt(-1)", ""])
def test_an_expression_that_has_no_value_is_skipped(expression):
    (plugin,), messages = parsed(f"Eval: x = 1\nPreamp: -1 dB\nPreamp: `{expression}` dB")
    assert plugin["preamp_db"] == -1
    assert "cannot be worked out" in messages[0]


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
        CLEAN.replace(":", ""),
        CLEAN.replace("Filter 1", "FilterBass").replace("-3.5 dB", "-3.5 dBFS for headroom"),
        CLEAN.replace("Filter 1: ", "1. "),
        "Preamp: -3.5\nFc,Gain,Q\n1275,-5.4,1.5",
        TABLE + "2 False Auto PK 99 9 9 11\n3 True Auto None",
        TABLE.replace(" ", "\t").replace(".", ","),
        TABLE.replace(" ", ";").replace(":;", ":"),
    ],
)
def test_other_spellings_of_commands(text, encoding):
    assert plugins(text, encoding=encoding) == plugins(CLEAN)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no filter"),
        ("Preamp: loud", "line 1: Preamp must be a number"),
        ("\nFilter: ON PK Fc 50 Hz Gain 1.2.3 dB Q 1", "line 2: Gain must be a number"),
        ("Filter: ON PK Fc 50 Hz Gain 400 dB Q 1", "line 1: .*gain_db must be"),
        ("Filter: ON LS 48dB Fc 50 Hz Gain 30 dB", "too steep"),
        ("GraphicEQ: 20 1 30", "pairs"),
        ("Include: eq.txt", "includes itself"),
        ("Include: 0.txt", "16 deep"),
        ("Include: 19.txt\n" * 300, "256 files"),
        ("Hz,dB\n100,1,5\n200,2,5", "line 2: .*decimal commas"),
        ("Type,Fc,Gain,Q\nPK,105,5,5,0,7", "line 2: .*decimal commas"),
        ("Hz,dB\n50,about 3\n100,1\n200,2", "line 2: .*'about 3'"),
        ("Hz,dB\n100,1\n200,x", "line 3: .*'x'"),
        ("ELF\0\0\0\0 program", "not a text file"),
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
        "ear,Hz,dB HL",
        "left,{},{}",
        "# {},{}",
        "If: {}",
        "Else:",
        "name,500,1000,4000",
        "{},{}",
        "{};{};{}",
        "{} {} {}",
    ]
)
LINES = st.builds(str.format, TEMPLATES, NUMBERS, NUMBERS, NUMBERS) | st.text(max_size=8)


@settings(max_examples=600)
@given(lines=st.lists(LINES, max_size=4))
def test_any_text_imports_or_is_refused_clearly(lines):
    try:
        outcome = bool(plugins("\n".join(lines)))
    except WarpbankError as error:
        outcome = "eq.txt" in str(error) and "\n" not in str(error)
    assert outcome
