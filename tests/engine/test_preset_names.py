"""Presets that the window saved are found by their names."""

import json

import numpy as np
import pytest
import soundfile

import warpbank
from tests.support.signals import RATE, noise, preset
from warpbank._presets import user_presets_folder
from warpbank_app.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)
    user_presets_folder().mkdir(parents=True, exist_ok=True)
    return user_presets_folder()


@pytest.mark.parametrize("name", ["mine", "Living room", "HD 650 v1.2"])
def test_a_saved_preset_is_rendered_by_its_name_with_the_files_beside_it(folder, name, capsys):
    soundfile.write(folder / "half.wav", np.r_[0.5, np.zeros(9)], RATE, "FLOAT")
    text = 'format = 1\ndescription = "Half"\n[[plugins]]\ntype = "convolver"\nfile = "half.wav"\n'
    (folder / f"{name}.toml").write_text(text)
    soundfile.write("in.wav", x := noise(4000), RATE, "FLOAT")
    assert main(["render", "in.wav", "out.wav", "--preset", name.upper()]) == 0
    np.testing.assert_allclose(soundfile.read("out.wav")[0], x / 2, atol=1e-4)
    capsys.readouterr()
    assert main(["presets", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[-1] == {"name": name, "description": "Half"}


def test_a_saved_preset_hides_neither_a_bundled_one_nor_a_file(folder, tmp_path, capsys):
    warm = warpbank.load_preset("warm")
    for name in ("warm", "mine"):
        warpbank.save_preset(preset({"size": 16}), folder / f"{name}.toml")
    assert warpbank.load_preset("warm") == warm
    assert main(["presets"]) == 0
    assert str(folder / "warm.toml") in capsys.readouterr().out
    with pytest.raises(warpbank.WarpbankError, match="did you mean 'mine'"):
        warpbank.load_preset("mien")
    warpbank.save_preset(preset({"size": 32}), tmp_path / "mine")
    assert warpbank.load_preset("mine").to_dict()["bank"]["size"] == 32
