"""What `run` and `run.cmd` share: the Python environment, and the commands. It needs only the standard library."""

import os
import signal
import subprocess
import sys
import venv
import zlib
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
IN_PARALLEL = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
QUICK_TESTS = [
    "tests/test_layers.py",
    "tests/test_docs.py",
    "tests/engine",
    "tests/design",
    "tests/importing",
]


def say(message: str) -> None:
    print(f"run: {message}", file=sys.stderr, flush=True)


def need(*arguments: str) -> None:
    """Run a module of the environment, and stop if it fails."""
    if status := subprocess.call([PYTHON, "-m", *arguments]):
        sys.exit(status)


def become(*arguments: str) -> NoReturn:
    """Hand this process over to a module of the environment."""
    if sys.platform != "win32":
        os.execv(PYTHON, [str(PYTHON), "-m", *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec. Ctrl-C reaches the child too, which decides
    sys.exit(subprocess.call([PYTHON, "-m", *arguments]))


def has_pip() -> bool:
    return PYTHON.exists() and subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode == 0


def install(extras: str = "") -> None:
    """Again only when pyproject.toml has changed, or the checkout has moved."""
    stamp = VENV / f"installed{extras}"
    wanted = os.fsencode(f"{ROOT} {zlib.crc32((ROOT / 'pyproject.toml').read_bytes())}")
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    if not has_pip():
        say(f"making a Python environment in {VENV}")
        venv.create(VENV, clear=True, symlinks=sys.platform != "win32", with_pip=True)
    say("installing Python packages")
    # An older wheel is better than a newer source archive, which would need a compiler.
    options = ["--quiet", "--disable-pip-version-check", "--prefer-binary", "--editable", f"{ROOT}{extras}"]
    if subprocess.call([PYTHON, "-m", "pip", "install", *options], stdout=sys.stderr):
        say("pip failed, for the reason above; docs/install.md lists the systems that have every wheel")
        sys.exit(1)
    stamp.write_bytes(wanted)
    if not extras:
        say("compiling for this processor")
        subprocess.call([PYTHON, "-m", "warpbank_app.precompile"])  # what fails here is explained when it is used


def test(arguments: list[str]) -> NoReturn:
    install("[test,lint]")
    os.chdir(ROOT)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # hundreds of processes would each compile all that they import
    if arguments not in ([], ["quick"]):
        become("pytest", *arguments)
    need("ruff", "check", ".")
    need("ruff", "format", "--check", ".")
    if arguments:
        need("mypy")
        become("pytest", "--quiet", "-m", "not alone", *IN_PARALLEL, *QUICK_TESTS)
    # Each keeps one core busy. If this install fails, the last step tries again, and says why.
    with subprocess.Popen([PYTHON, "-m", "tests.systems", "newest", "--only", "install"], stdout=subprocess.DEVNULL):
        need("mypy")
    need("pytest", "-m", "not alone", *IN_PARALLEL)
    if subprocess.call([PYTHON, "-m", "pytest", "-m", "alone"]):
        # A virtual machine can stall a sound server for whole blocks.
        say("the real-time tests that failed get one more run")
        need("pytest", "-m", "alone", "--last-failed", "--last-failed-no-failures", "all")
    become("tests.systems", "newest", "--only", "tests", "--may-skip", "--", "tests/files", "tests/engine")


def has_output_device() -> bool:
    listing = subprocess.run([PYTHON, "-m", "warpbank_app", "devices", "--json"], capture_output=True).stdout
    return any(not count.startswith(b"0") for count in listing.split(b'"outputs": ')[1:])


def main(arguments: list[str]) -> NoReturn:
    command, rest = arguments[0] if arguments else "", arguments[1:]
    if command == "test":
        test(rest)
    if command == "bench":
        install("[test,bench]")
        os.chdir(ROOT)
        become(f"tests.benchmarks.{rest[0] if rest else 'speed'}", *rest[1:])
    if command == "train":
        install("[train]")
        os.environ["PYTHONPATH"] = str(ROOT / "dsp")
        become("training", *rest)
    if command == "systems":
        install("[test,lint]")
        os.chdir(ROOT)
        become("tests.systems", *rest)
    install()
    if not arguments and not has_output_device():
        arguments = ["demo"]  # with no device, it writes files and says where
    become("warpbank_app", *arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
