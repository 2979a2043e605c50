"""Installed copies work away from the checkout. They borrow only the dependencies of this environment."""

import shutil
import site
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.conftest import require
from tests.support.programs import finish, start
from tests.support.signals import ROOT
from warpbank._jit.cache import cache_folder


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, as a repository of its own."""
    require("git")
    folder = tmp_path_factory.mktemp("source") / "warpbank"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        finish(start(["git", *command], cwd=folder))
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built by way of the source archive, so that one must be whole too."""
    folder = tmp_path_factory.mktemp("wheel")
    finish(start([sys.executable, "-m", "build", "--outdir", folder, repository], cwd=folder))
    (file,) = folder.glob("*.whl")
    return file


def test_the_wheel_holds_every_module_and_preset(repository, wheel):
    homes = {"warpbank": "dsp/warpbank", "warpbank_app": "app/warpbank_app", "warpbank_presets": "presets"}
    wanted = {
        f"{package}/{file.relative_to(repository / home).as_posix()}"
        for package, home in homes.items()
        for file in (repository / home).rglob("*")
        if file.is_file()
    }
    assert {"warpbank/py.typed", "warpbank_app/cli/render.py", "warpbank_presets/flat.toml"} <= wanted
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_demo_runs_from_an_install(way, repository, wheel, tmp_path, no_device):
    pip, home = [sys.executable, "-m", "pip"], tmp_path / "environment"
    requirement = wheel if way == "wheel" else f"git+{repository.as_uri()}"
    venv.create(home)
    finish(start([*pip, "--python", home / "bin" / "python", "install", "--no-deps", requirement], cwd=tmp_path))
    packages = Path(sysconfig.get_path("purelib", vars={"base": home}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    # The wheel has a true first run. The other borrows this checkout's compiled code, to save time.
    cache = "" if way == "wheel" else str(cache_folder().parent)
    env = {"PYTHONPATH": "", "XDG_CACHE_HOME": str(tmp_path), "WARPBANK_CACHE_DIR": cache}
    where = "import warpbank, warpbank_presets as p, warpbank_app.gui.window; print(warpbank.__file__, p.__file__)"
    assert finish(start([home / "bin" / "python", "-c", where], env, cwd=tmp_path))[0].count(str(packages)) == 2
    out, err = finish(start([home / "bin" / "warpbank", "demo", "drums"], env, cwd=tmp_path))
    assert [Path(line).stat().st_size > 10_000 for line in out.splitlines()] == [True] * 3
    if way == "wheel":
        assert "compiling" in err
        banks = list(tmp_path.glob("warpbank/kernels-*/_analyse-*"))  # each family of banks has one
        assert len(banks) == 1, "a first run compiles only what it uses"
