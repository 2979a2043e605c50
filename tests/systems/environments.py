"""Installing a wheel of this checkout for another Python, for the oldest dependencies, or for Windows under Wine."""

import datetime
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import platformdirs
from packaging.requirements import Requirement

from tests.support.folders import own_folders
from tests.support.signals import ROOT

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
_PIP = [sys.executable, "-m", "pip", "-qq", "--disable-pip-version-check"]
_INSTALL = ["install", "--root-user-action=ignore", "--no-warn-script-location"]


class Unavailable(Exception):
    """This machine lacks a program that the system needs."""


def home():
    return Path(os.environ.get("WARPBANK_SYSTEMS_DIR") or platformdirs.user_cache_dir("warpbank-systems")).absolute()


def call(command, **options):
    subprocess.run(list(map(str, command)), check=True, **options)


def declared():
    """What pyproject.toml asks for: to run, and to test."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    return project["dependencies"] + extras["dask"], extras["test"]


def oldest(requirement):
    parsed = Requirement(requirement)
    bounds = [each.version for each in parsed.specifier if each.operator == ">="]
    if not bounds:
        raise ValueError(f"pyproject.toml gives no oldest version for {parsed.name}")
    return f"{parsed.name}=={bounds[0]}" + (f"; {parsed.marker}" if parsed.marker else "")


def build_wheel(folder):
    """From a copy, because a build leaves files beside its sources, and takes in any that an earlier one left."""
    with tempfile.TemporaryDirectory() as copy:
        for name in ("app", "dsp", "presets"):
            shutil.copytree(ROOT / name, Path(copy, name), ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(ROOT / name, copy)
        call([*_PIP, "wheel", "--no-deps", "--wheel-dir", folder, copy])
    (wheel,) = Path(folder).glob("warpbank-*.whl")
    return wheel


def _from_conda_forge(folder, version, *options):
    if not (folder / "conda-meta" / "history").exists():
        if not shutil.which("micromamba"):
            raise Unavailable(f"micromamba is needed to fetch Python {version}, and is not installed")
        channel = ["--override-channels", "--channel", "conda-forge"]
        call(["micromamba", "create", "--quiet", "--yes", "--prefix", folder, *channel, *options, f"python={version}"])
    return folder


def _python(version):
    """A name on the PATH may be only a version manager's stand-in, so it is tried."""
    if version == "{}.{}".format(*sys.version_info):
        return sys.executable
    found = shutil.which(f"python{version}")
    if found and subprocess.run([found, "-c", "import venv"], capture_output=True).returncode == 0:
        return found
    return _from_conda_forge(home() / f"python-{version}", version) / "bin" / "python"


class System:
    """A virtual environment on this machine. It is kept for a day, so that "newest" stays true."""

    tests = ("files", "importing", "engine", "api", "compatibility", "design", "gui", "systems", "app/test_commands.py")
    pytest_options = ("--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal")
    has_jack = sys.platform == "linux"

    def __init__(self, name, version):
        self.name, self.version, self.folder = name, version, home() / name
        self.packages = self.folder / "packages"
        self.python = [self.packages / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")]
        cache = self.path(self.folder / "cache")
        self.env = {"PYTHONPATH": "", "WARPBANK_CACHE_DIR": cache, "WARPBANK_TEST_CACHE_DIR": cache}
        self.env |= own_folders(self.folder / "home")  # of use to Wine itself; its Windows has folders of its own

    def path(self, path):
        """As programs on this system spell it."""
        return str(path)

    def requirements(self):
        to_run, to_test = declared()
        return [*(map(oldest, to_run) if self.name == "oldest" else to_run), *to_test]

    def install(self, wheel):
        stamp, wanted = self.folder / "installed", "\n".join([str(datetime.date.today()), *self.requirements()])
        if not stamp.exists() or stamp.read_text() != wanted:
            self.folder.mkdir(parents=True, exist_ok=True)
            stamp.unlink(missing_ok=True)
            shutil.rmtree(self.packages, ignore_errors=True)
            self._make()
            self._add("--no-compile", "--only-binary=:all:", *self.requirements())
            stamp.write_text(wanted)
        self._add("--no-deps", "--force-reinstall", wheel)

    def _make(self):
        call([_python(self.version), "-m", "venv", "--without-pip", self.packages])

    def _add(self, *arguments):
        call([*_PIP, "--python", *self.python, *_INSTALL, *arguments])

    def run(self, *arguments, cwd=ROOT, env=None, echo=False):
        """Python's exit status and output. Under Wine it starts only if all three of its streams are pipes."""
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command, env = list(map(str, [*self.python, *arguments])), {**os.environ, **self.env, **(env or {})}
        with subprocess.Popen(command, cwd=cwd, env=env, **streams) as process:
            process.stdin.close()
            output = b""
            while part := process.stdout.read1():
                output += part
                if echo:
                    print(part.decode(errors="replace"), end="", flush=True)
        return process.returncode, output.decode(errors="replace")


class Windows(System):
    """This machine's pip unpacks the Windows wheels, which is far quicker than a pip under Wine."""

    tests = ("compatibility", "systems", "files/test_reading.py", "app/test_commands.py")
    pytest_options = ()
    has_jack = False

    def __init__(self):
        super().__init__("windows", PYTHONS[0])  # later ones ask WMI about the machine, which Wine 8 does not survive
        self.python = ["wine", self.folder / "python" / "python.exe"]
        self.env |= {
            "WINEPREFIX": str(self.folder / "wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "ucrtbase=n,b;winemenubuilder.exe=d",  # SciPy needs Microsoft's C library
        }

    def path(self, path):
        return "Z:" + str(path).replace("/", "\\")

    def requirements(self):
        """Pip judges markers by the machine that it runs on, so what only Windows needs is named here."""
        windows = {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt"}
        # The newest Qt needs the ICU library of Windows, which Wine 8 lacks.
        wanted = [Requirement(oldest(text) if text.startswith("PyQt6") else text) for text in super().requirements()]
        applying = [each for each in wanted if not each.marker or each.marker.evaluate(windows)]
        return [*(f"{each.name}{each.specifier}" for each in applying), "colorama", "tzdata"]

    def _make(self):
        if not shutil.which("wine"):
            raise Unavailable("Wine is not installed")
        python = _from_conda_forge(self.folder / "python", self.version, "--platform", "win-64")
        (python / "Lib" / "site-packages" / "packages.pth").write_text(self.path(self.packages))
        if not (self.folder / "wine" / "system.reg").exists():
            env = {**os.environ, **self.env, "WINEDLLOVERRIDES": "winemenubuilder.exe=d;mscoree=d;mshtml=d"}
            call(["wine", "winecfg", "-v", "win10"], env=env)

    def _add(self, *arguments):
        where = ["--target", self.packages, "--upgrade", "--platform", "win_amd64", "--python-version", self.version]
        call([*_PIP, *_INSTALL, *where, *arguments])


def systems():
    every = [*(System(version, version) for version in PYTHONS), System("oldest", PYTHONS[0]), Windows()]
    return {system.name: system for system in every}
