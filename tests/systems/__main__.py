"""`./run systems`: install a wheel outside the checkout on each system, and use it there."""

import argparse
import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.folders import kernel_cache
from tests.systems.environments import PYTHONS, Unavailable, build_wheel, home, systems

STEPS = ("install", "music", "jack", "tests")
_VERSIONS = """
import platform, sys, warpbank
from importlib.metadata import version
assert warpbank.__file__.startswith(sys.argv[1]), f"{warpbank.__file__} is not the installed copy"
names = "numba numpy scipy av soundfile PyQt6".split()
print(platform.system(), "Python", platform.python_version(), *(f"{name}={version(name)}" for name in names))
"""


def parse(argv, names):
    own, for_pytest = (argv[: argv.index("--")], argv[argv.index("--") + 1 :]) if "--" in argv else (argv, [])
    parser = argparse.ArgumentParser(
        prog="./run systems",
        description=__doc__.partition(": ")[2].capitalize(),
        epilog=f"What follows -- goes to pytest, in place of the usual tests. The systems are kept in {home()}; "
        "WARPBANK_SYSTEMS_DIR names another folder.",
    )
    parser.add_argument("names", nargs="*", metavar="SYSTEM", help=f"{', '.join(names)} or newest (default: all)")
    parser.add_argument("--only", action="append", choices=STEPS, help="after installing, only this; repeatable")
    parser.add_argument("--may-skip", action="store_true", help="outside CI, a system that cannot be had is no failure")
    arguments = parser.parse_args(own)
    arguments.names = [PYTHONS[-1] if name == "newest" else name for name in arguments.names or names]
    if unknown := set(arguments.names) - set(names):
        parser.error(f"there is no system {min(unknown)}; choose from {', '.join(names)}")
    arguments.for_pytest = for_pytest
    return arguments


def versions(system):
    status, output = system.run("-c", _VERSIONS, system.path(system.packages))
    assert status == 0, output
    return output.strip()


def tests(system, chosen):
    options = ["-q", "-p", "no:cacheprovider", "-m", "not alone", *system.pytest_options]
    status, output = system.run("-m", "pytest", *options, *(chosen or [f"tests/{t}" for t in system.tests]), echo=True)
    summary = output.strip().splitlines()[-1].strip()
    assert status == 0, summary
    return summary


def check(system, arguments, wheel, music):
    """Yields each step's name, and what does it."""

    def install():
        system.install(wheel)
        return versions(system)

    steps = arguments.only or STEPS
    yield "install", install
    if "music" in steps:
        yield "music", lambda: music().render(system)
    if "jack" in steps and system.has_jack:
        yield "jack", lambda: music().play(system)
    if "tests" in steps:
        yield "tests", lambda: tests(system, arguments.for_pytest)


def main(argv):
    every = systems()
    arguments, lines, failed = parse(argv, list(every)), [], False
    with tempfile.TemporaryDirectory(prefix="warpbank-systems-") as scratch:

        @functools.cache
        def music():
            from tests.systems.music import Music

            return Music(Path(scratch))

        os.environ["WARPBANK_CACHE_DIR"] = kernel_cache()
        wheel = build_wheel(scratch)
        for name in arguments.names:
            for step, do in check(every[name], arguments, wheel, music):
                print(f"== {name}: {step}", flush=True)
                began, went_well = time.monotonic(), False
                try:
                    result, went_well = do(), True
                except Unavailable as reason:
                    may_skip = arguments.may_skip and not os.environ.get("CI")
                    result, failed = f"{'SKIPPED' if may_skip else 'FAILED'}: {reason}", failed or not may_skip
                except (AssertionError, subprocess.CalledProcessError) as error:
                    result, failed = f"FAILED: {error}", True
                lines.append(f"{name:8}{step:8}{time.monotonic() - began:4.0f} s  {result}")
                if step == "install" and not went_well:
                    break
    print("", *lines, sep="\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
