import pickle
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import warpbank
from tests.support.signals import RATE, noise, preset
from warpbank import WarpbankError, load_preset
from warpbank._presets.files import save_preset
from warpbank._presets.names import bundled_names
from warpbank._presets.preset import as_data, changed

TEXT = 'format = 1\nname = "Wärme"\n[bank]\nwarp = 0.5\n[[plugins]]\ntype = "eq"\npoints = [[100, 3.0]]\n'


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_presets_run_and_describe_themselves(name):
    loaded = load_preset(name)
    assert loaded.name
    assert loaded.description
    assert load_preset(as_data(loaded)) == loaded == pickle.loads(pickle.dumps(loaded))
    assert 0 < np.abs(warpbank.render(noise(9000, 2), RATE, loaded)).max() < 4


def test_only_the_format_is_required():
    assert as_data(load_preset({"format": 1}))["bank"] == as_data(load_preset("flat"))["bank"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    (tmp_path / "p.toml").write_text(TEXT, encoding, newline=newline)
    wanted = {**preset({"warp": 0.5}, {"type": "eq", "points": [[100, 3]]}), "name": "Wärme"}
    assert load_preset(tmp_path / "p.toml") == load_preset(wanted)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "format = 1"),
        (b"format = 2", "newer Warpbank"),
        (b"format = '1'", "leave out the quotes"),
        (b"format = 1\n[bank]\nwarp = '0.5'", "bank.warp must be .*leave out the quotes"),
        (b"format = 1\n[bank", "not valid TOML"),
        (b"format = 1\nplugin = []", "did you mean 'plugins'"),
        (b"format = 1\n[plugins]\ntype = 'eq'", r"\[\[plugins\]\]"),
        (b"format = 1\n[[plugins]]\ntype = 'os.system'", "unknown plugin type"),
        (TEXT.encode("cp1252"), "line 2 .*UTF-8"),
        (b"format = 2\nnew_key = 1", "newer Warpbank"),
        (b"format = 1\n[bank]\nsise = 8", "bank: unknown key 'sise'; did you mean 'size'.*warp"),
        (b"format = 1\n[bank]\ncompensation = 'cascad'", "bank.compensation must be 'matched' or.*mean 'cascade'"),
        (b"format = 1\n[bank]\nsize = 8\nSize = 16", "'size' is given twice"),
        (b"format = 1\n[bank]\nwarp = 0,5", "line 3.*decimals with a point"),
        (b"format = 1\n[bank]\nwarp = bark\n", "text in quotes"),
        ("format = 1\nname = \u201cA\u201d".encode(), "straight quotes"),
        pytest.param(b"format = 1\n" + b" " * 2**22, "limit of 4 MiB", id="size"),
        pytest.param(b"format = 1\n" + b"[[plugins]]\n" * 257, "up to 256", id="plugins"),
        pytest.param(b"format = 1\n" + b"a." * 10**6 + b"a = 1", "100 dotted parts", id="key"),
        pytest.param(b"a = " + b"[" * 10**5, "not valid TOML", id="nesting"),
        pytest.param(TEXT.replace("[100, 3.0]", "[100, 3.0]," * 10_001).encode(), "up to 10000", id="points"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, content, cause):
    (tmp_path / "p.toml").write_bytes(content)
    with pytest.raises(WarpbankError, match=rf"p\.toml.*{cause}"):
        load_preset(tmp_path / "p.toml")


def test_letter_case_does_not_matter(tmp_path):
    text = 'format = 1\n[bank]\nkind = "warped-fir"\n[[plugins]]\ntype = "peq"\nenabled = false\n'
    text += 'filters = [{ type = "notch", hz = 50 }]\n'
    (tmp_path / "p.toml").write_text(text.upper())
    assert load_preset(tmp_path / "p.toml") == load_preset(tomllib.loads(text))
    assert as_data(changed(load_preset("flat"), {"Bank.Size": 8}))["bank"]["size"] == 8


COMMENTED = """\
# For the kitchen
format = 1

# First the curve
[[plugins]]
Type = "EQ"
points = [
    [100, 3.0],  # the boom
    [900, 0.0],  # the pivot
]

# Then the level
[[plugins]]
type = "gain"
gain_db   = -3.50  # headroom

[bank]  # stays last
size = 64
"""


def test_saving_changes_only_what_was_changed(tmp_path):
    (path := tmp_path / "p.toml").write_text(COMMENTED, newline="\r\n")
    with pytest.raises(WarpbankError, match="exists"):
        save_preset(load_preset(path), path)
    edited = changed(load_preset(path), {"plugins.1.gain_db": -6.5, "plugins.0.points": [[100, 4.5], [900, 0]]})
    save_preset(edited, tmp_path / "copy.toml")
    save_preset(load_preset(as_data(edited)), path, force=True)  # a preset that knows of no file
    wanted = COMMENTED.replace("-3.50", "-6.5").replace("3.0]", "4.5]")
    assert path.read_text() == (tmp_path / "copy.toml").read_text() == wanted


def test_comments_move_with_their_plugin(tmp_path):
    (path := tmp_path / "p.toml").write_text(COMMENTED)
    loaded = load_preset(path)
    save_preset(changed(loaded, {"plugins": [as_data(loaded)["plugins"][1], {"type": "gate"}]}), path, force=True)
    head, _, level, bank = COMMENTED.split("\n\n")
    assert path.read_text() == "\n\n".join([head, level, '[[plugins]]\ntype = "gate"', bank])


MODELS = [
    COMMENTED,
    '# kept\nformat = 1\nbank.size = 32\nplugins = [{ type = "gain", gain_db = 1 }]\n',
    '# kept\nformat = 1\nbank = { size = 32 }\n[[plugins]]\ntype = "peq"\n[[plugins.filters]]\nhz = 50\nq = 2\n',
]
POINTS = st.lists(st.tuples(st.sampled_from([100, 900, 55.5]), st.sampled_from([0, 3, -1e-7])), max_size=4)
FILTERS = st.lists(st.sampled_from([{"hz": 50, "q": 2}, {"type": "notch", "bandwidth_oct": 1}]), max_size=3)
PLUGINS = st.one_of(
    st.fixed_dictionaries({"type": st.just("eq"), "points": POINTS}),
    st.fixed_dictionaries({"type": st.just("peq"), "filters": FILTERS, "channels": st.sampled_from(["all", "left"])}),
    st.fixed_dictionaries({"type": st.just("gain"), "gain_db": st.floats(-9, 9)}),
)


@pytest.mark.parametrize("model", MODELS, ids=["tables", "dotted", "nested"])
@given(name=st.text(), kind=st.sampled_from(["warped", "warped-fir"]), plugins=st.lists(PLUGINS, max_size=3))
def test_what_is_saved_loads_as_it_was(tmp_path, model, name, kind, plugins):
    (path := tmp_path / "p.toml").write_text(model)
    edited = changed(load_preset(path), {"name": name, "bank.kind": kind, "plugins": plugins})
    save_preset(edited, path, force=True)
    assert load_preset(path) == edited
    assert path.read_text().startswith(model.partition("\n")[0])


@given(st.lists(st.tuples(st.integers(0, len(COMMENTED)), st.binary(max_size=3)), max_size=3))
def test_any_text_loads_or_is_refused_clearly(tmp_path, edits):
    raw = COMMENTED.encode()
    for place, junk in edits:
        raw = raw[:place] + junk + raw[place + 2 :]
    (tmp_path / "p.toml").write_bytes(raw)
    try:
        outcome = repr(load_preset(tmp_path / "p.toml")).startswith("Preset")
    except WarpbankError as error:
        outcome = "p.toml" in str(error) and "\n" not in str(error)
    assert outcome


def test_a_missing_preset_suggests_the_nearest():
    with pytest.raises(WarpbankError, match="did you mean 'flat'"):
        load_preset("flta")


def test_changing_the_kind_keeps_the_settings_that_both_have():
    start = load_preset(preset({"size": 32, "hop": 1}))
    wanted = load_preset(preset({"kind": "warped-fir", "size": 32, "phase": "minimum"}))
    assert changed(start, {"bank.phase": "minimum", "bank.kind": "warped-fir"}) == wanted


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["auto", "eq", "", "bark"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "kind", "size"]), inner),
    max_leaves=6,
)
PATHS = "format name bank bank.kind bank.size bank.warp bank.hop bank.depth plugins plugins.0 plugins.0.points"


@pytest.mark.filterwarnings("ignore::warpbank.WarpbankWarning")
@pytest.mark.parametrize("path", [*PATHS.split(), "plugins.0.channels", "plugins.1.type"])
@given(value=JUNK)
def test_any_value_works_or_is_refused_clearly(path, value):
    try:
        outcome = np.isfinite(warpbank.render(noise(50), RATE, changed(load_preset("warm"), {path: value}))).all()
    except WarpbankError as error:
        outcome = len(str(error).splitlines()) == 1
    assert outcome
