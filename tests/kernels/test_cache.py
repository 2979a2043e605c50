"""The cache of compiled code, used by whole processes on a copy of the library with one more kernel."""

import os
import shutil
import time

import pytest

from tests.conftest import require
from tests.support.programs import finish, script, start
from tests.support.signals import ROOT

CALLER = """
from .callee import scaled
from .._jit.compiler import kernel

@kernel
def caller(x):
    return scaled(x)
"""
CALLEE = """
from .._jit.compiler import helper

@helper
def scaled(x):
    return {factor} * x
"""
USE = """
    import ast, sys
    from warpbank.kernels.caller import caller
    print(*(caller(ast.literal_eval(x)) for x in sys.argv[1:]), "compiled", caller.stats.cache_misses.total())
"""


class Install:
    def __init__(self, folder):
        self.folder, self.cache, self.prefix = folder, folder / "cache", []
        shutil.copytree(ROOT / "dsp" / "warpbank", folder / "warpbank", ignore=shutil.ignore_patterns("__pycache__"))
        (folder / "warpbank" / "kernels" / "caller.py").write_text(CALLER)
        self.upgrade(2)

    def upgrade(self, factor):
        (self.folder / "warpbank" / "kernels" / "callee.py").write_text(CALLEE.format(factor=factor))

    def start(self, *numbers):
        env = {"WARPBANK_CACHE_DIR": str(self.cache), "PYTHONPATH": str(self.folder), "PYTHONDONTWRITEBYTECODE": "1"}
        return start([*self.prefix, *script(USE), *numbers], env)

    def run(self, *numbers):
        return finish(self.start(*numbers))[0].strip()

    def make_read_only(self):
        if os.geteuid() == 0:  # who may otherwise write anywhere
            require("setpriv")
            self.prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
        for path in (self.folder, *self.folder.rglob("*")):
            path.chmod(0o555)


@pytest.fixture
def install(tmp_path):
    yield Install(tmp_path)
    for path in (tmp_path, *tmp_path.rglob("*")):
        path.chmod(0o755)


def test_an_upgrade_of_a_called_file_is_seen_and_old_builds_go(install):
    assert install.run(3) == "6 compiled 1"
    (old,) = install.cache.iterdir()
    os.utime(old, (time.time() - 40 * 86400,) * 2)
    install.upgrade(5)
    assert install.run(3) == "15 compiled 1"
    assert not old.exists()


def test_first_runs_at_the_same_time_leave_each_signature_its_own_code(install):
    runs = [install.start(*numbers) for numbers in ((3, 0.25), (0.25, 3), (1j, 3))]
    assert [finish(run)[0].split()[:2] for run in runs] == [["6", "0.5"], ["0.5", "6"], ["2j", "6"]]
    assert install.run(1j, 0.25, 3) == "2j 0.5 6 compiled 0"


def test_a_damaged_file_is_compiled_again(install):
    install.run(3)
    (file,) = install.cache.glob("*/caller-*")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert [install.run(3), install.run(3)] == ["6 compiled 1", "6 compiled 0"]


def test_a_read_only_install_uses_the_cache_that_it_has_and_compiles_the_rest(install):
    install.run(3)
    install.make_read_only()
    before = set(install.folder.rglob("*"))
    assert install.run(3, 0.25) == "6 0.5 compiled 1"
    install.cache = install.folder / "cannot be made"
    assert install.run(3) == "6 compiled 1"
    assert set(install.folder.rglob("*")) == before
