import numpy as np
import pytest
import soundfile
from scipy import signal

import warpbank
from tests.importing.support import HZ, heard, imported, parsed, plugins
from tests.support.signals import db, shared
from warpbank import WarpbankError
from warpbank._import import import_eq

TONES = [250, 500, 1000, 2000, 4000, 8000]
LEFT, RIGHT = [5, 10, 15, 20, 25, 30], [20, 25, 30, 35, 35, 35]
LOUD = [100, 100, 105, 105, 110, 110]


def table(header, *columns, hz=TONES):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(hz, *columns, strict=True))])


def long_form(header, form, **series):
    rows = (form.format(name=name, hz=hz, db=db) for name in series for hz, db in zip(TONES, series[name], strict=True))
    return "\n".join([header, *(row.replace("_", ",") for row in rows)])


def ears(text, **options):
    hearing, limiter = plugins(text, **options)
    assert limiter["type"] == "limiter"
    assert all([hz for hz, _ in hearing[ear]] in (TONES, []) for ear in ("left", "right"))
    return [level for _, level in hearing["left"]], [level for _, level in hearing["right"]]


def test_the_standard_audiograms():
    preset, messages = import_eq(shared("eq/bisgaard_2010.csv"))
    assert sum("takes it instead" in message for message in messages) == 9
    assert preset.to_dict()["plugins"][0]["left"][-1] == [6000, 40]
    n3 = import_eq(shared("eq/bisgaard_2010.csv"), pick="n3")[0]
    gain_db = np.interp(1000, HZ, db(heard(n3))[0])
    assert gain_db == pytest.approx(0.05 * (35 + 40 + 50) + 0.31 * 40 + 1, abs=0.7)


@pytest.mark.parametrize(
    "titles",
    [
        *("RE,LE", "AD,AS", "A.D.,A.S.", "OD,OG", "OD,OI", "OD,OE", "rightEar,leftEar", "R_dBHL,L_dBHL", "RE AC,LE AC"),
        *("Rechtes Ohr,Linkes Ohr", "re LL,li LL", "Rechteroor,Linkeroor", "Oreille droite,Oreille gauche"),
        *("Oído derecho,Oído izquierdo", "Orelha direita,Orelha esquerda", "Orecchio dx,Orecchio sx"),
        *("Höger öra,Vänster öra", "Højre øre,Venstre øre", "Oikea korva,Vasen korva", "Ucho prawe,Ucho lewe"),
        *(
            "Sağ kulak,Sol kulak",
            "Правое (порог),Левое (порог)",
            "右耳,左耳",
            "우측 청력,좌측 청력",
            "Hearing R,Hearing L",
        ),
        "RIGHT (DB HL),LEFT (DB HL)",
    ],
)
def test_each_ear_is_known_by_its_name(titles):
    assert ears(table(f"Hz,{titles}", RIGHT, LEFT)) == (LEFT, RIGHT)


@pytest.mark.parametrize(
    "other", ["UCL", "MCL dB HL", "LDL", "BC", "bone (dB HL)", "KL", "vía ósea", "aided", "jitter"]
)
def test_other_tests_are_not_thresholds(other):
    text = table(f"Hz,Right {other},Right dB HL,Left {other},Left dB HL", LOUD, RIGHT, LOUD, LEFT)
    assert ears(text) == (LEFT, RIGHT)
    assert sum(other in message for message in parsed(text)[1]) == 2


@pytest.mark.parametrize(
    "text",
    [
        long_form("ear,frequency,threshold", "{name},{hz},{db}", right=RIGHT, left=LEFT),
        long_form("Frequenz;Pegel dB HL;Seite", "{hz};{db};{name}", links=LEFT, rechts=RIGHT),
        long_form("id,ear,type,frequency,level", "7,{name},{hz},{db}", R_UCL=LOUD, R_AC=RIGHT, L_AC=LEFT, L_BC=LOUD),
        long_form("ear,Hz,dB HL", "{name},{hz},{db}", right=RIGHT, left=LEFT).replace("right", "RIGHT.", 1),
        f"ear,2.5E+02,5e2,1000,2000,4000,8000\nR,{str(RIGHT)[1:-1]}\nL,{str(LEFT)[1:-1]}\nTotal,25,35,45,55,60,650",
        long_form("Audiogram", "{name},{hz},{db}", R=RIGHT, L=LEFT),
        table("Right ear\nHz,dB HL", RIGHT) + "\n" + table("Left ear\nHz,dB HL", LEFT),
        table(",Right,,Left,\nHz,AC,UCL,AC,UCL", RIGHT, LOUD, LEFT, LOUD),
        table("Frequency,Right,Left\n(Hz),(dB HL),(dB HL)", RIGHT, LEFT),
        table("# Hz,right HL,left HL", RIGHT, LEFT),
        table("Frequency,RE,LE", RIGHT, LEFT, hz=[0.25, 0.5, 1, 2, 4, 8]),
        f"ear,0.25,0.5,1,2,4,8\nR,{str(RIGHT)[1:-1]}\nL,{str(LEFT)[1:-1]}",
        f"dB HL,250 Hz,500 Hz,1k,2k,4 kHz,8 kHz,side\n,{str(RIGHT)[1:-1]},R\n,{str(LEFT)[1:-1]},L",
        ",".join(f"{ear}{hz}" for ear in ("RE", "LE") for hz in TONES) + "\n" + str(RIGHT + LEFT)[1:-1],
    ],
    ids=lambda text: text[:24],
)
def test_other_layouts(text):
    assert ears(text) == (LEFT, RIGHT)


def test_gaps_and_levels_out_of_range_are_reported():
    (hearing, _), messages = parsed("ear;500 Hz;1 kHz;4 kHz\nL;-15;22,5;130\nR;30;n/a;60")
    assert (hearing["left"], hearing["right"]) == ([[500, -10], [1000, 22.5], [4000, 120]], [[500, 30], [4000, 60]])
    for part, message in zip(["no value at 1000 Hz", "taken as -10", "taken as 120"], messages, strict=True):
        assert part in message


def test_one_ear_is_never_given_to_the_other():
    assert ears(table("Hz,Right dB HL", RIGHT)) == ([], RIGHT)
    assert ears(table("Left ear\nHz,dB HL", LEFT)) == (LEFT, [])
    assert ears(table("Hz,RE,LE", RIGHT, LEFT), pick="RE") == ([], RIGHT)
    assert ears(table("Hz,RE,LE", RIGHT, LEFT), pick="both=RE") == (RIGHT, RIGHT)
    assert ears(table("Hz,dB HL", LEFT)) == (LEFT, LEFT)


@pytest.mark.parametrize(
    "text",
    [
        table("", RIGHT),
        table("Hz,dB", [5, 5, 10, 10, 15, 15]),
        table("Hz,Left,Right", LEFT, RIGHT),
        table("Hz,Left,Right", [-3, 2, 0, 1, -4, 2], [-3, 2, 0, 1, -4, 3]),
        table("Hz,dB", [22, 31, 38, 44, 52, 55], hz=[50, 300, 700, 2200, 9000, 16_000]),
        table("Hz,Left,Right", LEFT, [20, 25, 30, 35, 999, -99]),
        table("Hz,dB", np.linspace(-5, 55, 60).round(), hz=np.geomspace(125, 8000, 60).round()),
        table("Hz,threshold,gain", RIGHT, LEFT),
        table("Exported from my EQ app\nHz,dB", RIGHT),
        table("Hz,dB SPL", [20, 30, 40, 45, 50, 55]),
    ],
    ids=lambda text: text[:24],
)
def test_doubt_between_a_curve_and_an_audiogram_asks(text):
    with pytest.raises(WarpbankError, match="--as curve or --as audiogram"):
        parsed(text)
    if "999" not in text:
        assert plugins(text, kind="curve")[0]["type"] == "eq"
        assert plugins(text, kind="audiogram")[0]["type"] == "hearing"


@pytest.mark.parametrize("title", ["Left ear gain", "Hearing aid gain", "Over-ear EQ"])
def test_a_title_that_names_gain_makes_a_curve(title):
    assert plugins(table(f"Hz,{title}", LEFT))[0]["type"] == "eq"


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        (table("", RIGHT, LEFT), "left=3,right=2"),
        (table("Hz,X,O", LEFT, RIGHT), "left=x, right=o"),
        (table("Hz,Left,Rigth", LEFT, RIGHT), "right=Rigth,left=Left"),
        (table("Hz,R 2019,L 2019,R 2024,L 2024", LOUD, LOUD, RIGHT, LEFT), "2024"),
        (long_form("ear,Hz,dB", "{name},{hz},{db}", A=RIGHT, B=LEFT), "left=B,right=A"),
        (long_form("who,ear,Hz,dB", "{name},{hz},{db}", Al_R=LOUD, Al_L=LOUD, Bo_R=RIGHT, Bo_L=LEFT), "Bo"),
    ],
    ids=lambda text: text[:24],
)
def test_doubt_between_the_ears_asks(text, pick):
    with pytest.raises(WarpbankError, match="--pick"):
        parsed(text, kind="audiogram")
    assert ears(text, kind="audiogram", pick=pick) == (LEFT, RIGHT)


def test_loudness_levels_alone_are_refused():
    with pytest.raises(WarpbankError, match="no thresholds by air conduction"):
        parsed(table("Hz,Right UCL dB HL,Left UCL dB HL", LOUD, LOUD))


@pytest.mark.parametrize("levels", [RIGHT, LOUD])
def test_loud_music_stays_under_the_ceiling(levels):
    music, rate = soundfile.read(shared("music/lossless_fullscale_44k.flac"))
    out = warpbank.render(music, rate, imported(table("Hz,dB HL", levels))[0])
    assert -7 < db(np.abs(signal.resample_poly(out, 4, 1)).max()) < -5.9
