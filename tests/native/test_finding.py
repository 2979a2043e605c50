"""Folders, the scan and its cache, listings, and plugins that are not there."""

import json
import os
import shutil
import subprocess
import tomllib

import pytest
import soundfile

import warpbank
from tests.native.support import alone, build_unruly, ladspa, zam
from tests.support.programs import WARPBANK, finish, script, start
from tests.support.signals import RATE, error_db, noise
from warpbank import WarpbankError
from warpbank._host.native import (
    NativePlugin,
    folders,
    grouped_builds,
    native_params,
    native_plugins,
    scan_cache,
    scanner,
)
from warpbank._presets.preset import as_data, changed
from warpbank._presets.text import preset_text
from warpbank_app.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The only place that has plugins, with a cache of its own."""
    folder = tmp_path / "plugins"
    folder.mkdir()
    monkeypatch.setenv("LADSPA_PATH", os.pathsep.join([str(tmp_path / "absent"), "", str(folder)]))
    monkeypatch.delenv("CLAP_PATH", raising=False)
    monkeypatch.setattr(folders, "standard_folders", lambda format: [])
    monkeypatch.setattr(scan_cache, "cache_folder", lambda: tmp_path / "cache")
    return folder


def problems(**options):
    return {plugin.id: plugin.problem for plugin in native_plugins(**options)}


def test_plugins_that_hang_or_crash_are_listed_and_harm_nothing(folder, monkeypatch, capsys):
    monkeypatch.setattr(scanner, "TIME_LIMIT_S", 2.0)
    build_unruly(folder, "a_crash", at_load="raise(SIGSEGV)")
    build_unruly(folder, "b_hang", at_load="for (;;) pause()")
    build_unruly(folder, "c_late", at_run="abort()")
    build_unruly(folder, "d_chatty", at_load='puts("{}"), fflush(stdout), getchar()')
    (folder / "e_text.so").write_text("not a library")
    (folder / "loop").symlink_to(folder)
    found = problems()
    assert list(found) == ["a_crash.so", "b_hang.so", "c_late", "d_chatty", "e_text.so"]
    assert [problem.split(":")[0].split()[1:2] for problem in found.values()] == [
        ["crashed"],
        ["hung"],
        ["crashed"],
        [],
        ["cannot"],
    ]

    monkeypatch.setattr(scan_cache, "_known", {})
    monkeypatch.setattr(scanner.Scanner, "ask", lambda *_: pytest.fail("the cache was not used"))
    assert problems() == found
    with pytest.raises(WarpbankError, match="'c_late' cannot be used: it crashed"):
        warpbank.Processor(alone(ladspa("c_late")))
    with pytest.raises(WarpbankError, match=r"'b_hang' is not installed, unless it is in a broken file .*b_hang\.so"):
        warpbank.Processor(alone(ladspa("b_hang")))
    assert main(["plugins"]) == 0
    rows = [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
    for row in (["eq", "python", "gain"], ["c_late", "ladspa", "broken"], ["d_chatty", "ladspa", "insert"]):
        assert row in rows


def test_the_cache_follows_the_files(folder, tmp_path, monkeypatch):
    build_unruly(folder, "fussy", at_run='if (!getenv("MENDED")) abort()')
    assert "crashed" in problems()["fussy"]
    monkeypatch.setenv("MENDED", "1")
    assert "crashed" in problems()["fussy"]
    assert problems(retry=True) == {"fussy": ""}
    build_unruly(tmp_path, "newer")
    (tmp_path / "newer.so").replace(folder / "fussy.so")
    for record in (tmp_path / "cache").iterdir():
        record.write_text('{"stamp": ')
    assert problems() == {"newer": ""}
    x = noise(500)
    assert error_db(warpbank.render(x, RATE, alone(ladspa("newer"))), x) < -120


def test_a_plugin_is_tried_at_the_rate_in_use(folder):
    build_unruly(folder, "slow", at_run="if (rate > 50000) abort()")
    assert problems() == {"slow": ""}
    with pytest.raises(WarpbankError, match="'slow' cannot be used at 96000 Hz: it crashed"):
        warpbank.Processor(alone(ladspa("slow")), 96_000)


def test_two_plugins_with_one_label_can_each_be_named_and_a_copy_is_hidden(folder):
    build_unruly(folder, "twin", number=7)
    build_unruly(folder, "twin", at_run="for (int i = 0; i < frames; i++) ports[1][i] *= 2", number=8)
    shutil.copy(folder / "twin7.so", folder / "twin9.so")
    assert problems() == {"twin": "", "twin#8": ""}
    x = noise(500)
    for id, gain in (("twin", 1), ("twin#7", 1), ("twin#8", 2)):
        assert error_db(warpbank.render(x, RATE, alone(ladspa(id))), gain * x) < -120


def test_a_folder_is_searched_whatever_its_name_unless_it_is_a_bundle(folder, monkeypatch):
    files = [folder / "maker.clap" / "inner.clap", folder / "other.clap" / "Contents" / "MacOS" / "other"]
    for file in files:
        file.parent.mkdir(parents=True)
        file.touch()
    monkeypatch.setenv("CLAP_PATH", str(folder))
    assert list(folders.plugin_files("clap")) == [files[0], folder / "other.clap"]


def test_the_folder_of_the_processor_type_is_searched():
    triplet = subprocess.run(["gcc", "-print-multiarch"], capture_output=True, text=True, check=True).stdout.strip()
    if not triplet:
        pytest.skip("this system has no such folders")
    assert f"/usr/lib/{triplet}/ladspa" in folders.standard_folders("ladspa")


def test_a_crash_on_a_dask_worker_with_threads_fails_only_that_file(folder, tmp_path):
    from distributed import LocalCluster

    build_unruly(folder, "shy", at_run="if (ports[0][frames - 1] > 0.8) abort()")
    (tmp_path / "in").mkdir()
    for name, level in {"a": 0.1, "b": 0.9, "c": 0.2, "d": 0.3}.items():
        soundfile.write(tmp_path / "in" / f"{name}.wav", [level] * 4000, RATE)
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", **quiet) as cluster:
        command = [*WARPBANK, "render", tmp_path / "in", "--out-dir", tmp_path / "out"]
        plugin = ["--set", "plugins.0.type=ladspa", "--set", "plugins.0.id=shy"]
        _, err = finish(start([*command, *plugin, "--scheduler", cluster.scheduler_address]), 1)
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["a.wav", "c.wav", "d.wav"]
    assert "b.wav: its process ended" in err


def test_the_commands_list_and_show_real_plugins(capsys):
    assert main(["plugins", "--json"]) == 0
    listed = {(plugin["format"], plugin["name"]): plugin for plugin in json.loads(capsys.readouterr().out)}
    assert listed["clap", zam("ZamComp")["id"]]["parameters"]["Ratio"]["high"] == 20
    assert "no audio input" in listed["ladspa", "noise_white"]["description"]
    for name, word in (("sc4", "Knee radius"), ("ladspa:gate", "LF key filter"), ("gate", "threshold_db")):
        assert main(["plugins", "show", name]) == 0
        assert word in capsys.readouterr().out


def test_a_search_finds_a_plugin_by_name_maker_or_category_with_its_builds_together(capsys):
    def found(*words):
        assert main(["plugins", "--json", "search", *words]) == 0
        return {each["name"]: [b["type"] for b in each["builds"]] for each in json.loads(capsys.readouterr().out)}

    assert found("zamcomp")["ZamComp"] == ["clap", "vst3", "lv2", "ladspa"]
    assert list(found("Zammit", "reverb")) == ["ZamVerb"]
    assert not found("zamcomp", "reverb")
    assert main(["plugins", "search", "mda", "leslie"]) == 0
    assert "lv2     http://drobilla.net/plugins/mda/Leslie" in capsys.readouterr().out


def test_builds_are_grouped_although_they_spell_their_maker_differently():
    plugins = [
        NativePlugin("ladspa", "a", "Limiter Mono", maker="LSP LADSPA"),
        NativePlugin("lv2", "b", "LSP Limiter Mono", maker="LSP LV2"),
        NativePlugin("clap", "c", "Limiter Mono", "it crashed", maker="LSP CLAP"),
        NativePlugin("ladspa", "d", "Limiter Mono", maker="LSP LADSPA"),
        NativePlugin("vst3", "e", "Limiter Mono", maker="Another"),
    ]
    assert sorted("".join(plugin.id for plugin in each.plugins) for each in grouped_builds(plugins)) == [
        "bac",
        "d",
        "e",
    ]


@pytest.mark.parametrize(
    ("plugin", "cause"),
    [
        (ladspa("amp_moon"), "LADSPA plugin 'amp_moon' is not installed; did you mean 'amp_mono'"),
        (ladspa("/usr/lib/ladspa/amp.so"), "is not installed"),
        ({"type": "clap", "id": "ZamComp"}, "did you mean 'com.zamaudio.ZamComp'"),
        ({"type": "clap"}, "needs an id"),
    ],
)
def test_a_missing_plugin_is_named(plugin, cause):
    with pytest.raises(WarpbankError, match=cause):
        warpbank.Processor(alone(plugin))
    with pytest.raises(WarpbankError, match=cause):
        native_params(plugin["type"], plugin.get("id", ""))


def test_a_missing_plugin_keeps_its_settings():
    params = {"Mix 1.5 (%)": 12.5, "mix": 3, "MIX": 4, "On": True, "Mode": "Hall"}
    table = {"type": "clap", "id": "gone", "params": params, "state": "AAECAw==", "range_hz": (100, 900)}
    disabled = changed(warpbank.load_preset(alone(table)), {"plugins.0.enabled": False})
    assert warpbank.Processor(disabled).latency == 0
    again = as_data(warpbank.load_preset(tomllib.loads(preset_text(disabled))))["plugins"][0]
    assert {key: again[key] for key in table} == table
    edited = changed(disabled, {"plugins.0.params.mix 1.5 (%)": 1, "plugins.0.params.MIX": 5})
    assert as_data(edited)["plugins"][0]["params"] == {"mix 1.5 (%)": 1, "mix": 3, "MIX": 5, "On": True, "Mode": "Hall"}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("id", 3),
        ("params", [1]),
        ("params", {"a": float("nan")}),
        ("params", {"a": [1]}),
        ("state", "é"),
        ("range_hz", [9, 1]),
    ],
)
def test_bad_settings_are_refused_on_loading(key, value):
    with pytest.raises(WarpbankError, match=f"plugins.0.{key} must be"):
        warpbank.load_preset(alone({"type": "clap", key: value}))


def test_programs_without_native_plugins_do_not_load_the_host():
    code = """
        import sys, warpbank
        warpbank.Processor({"format": 1, "plugins": [{"type": "limiter"}, {"type": "clap", "enabled": False}]})
        print([name for name in sys.modules if "warpbank" in name and "native" in name])
    """
    assert finish(start(script(code)))[0] == "[]\n"
