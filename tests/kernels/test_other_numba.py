"""A Numba whose insides are not as expected."""

import numba
import pytest

from tests.support.programs import finish, script, start
from warpbank import WarpbankError
from warpbank._jit.internals import blocking_call, inspection

USE = """
    import numba
    {change}
    import numpy as np, warpbank
    try:
        settings = {{"format": 1, "bank": {{"kind": "warped-fir"}}, "plugins": [{{"type": "gain", "gain_db": -20}}]}}
        {use}
    except warpbank.WarpbankError as error:
        print(error)
"""
RENDER = "print(warpbank.render(np.ones(4000), 48000, settings)[2000].round(4))"


def run(tmp_path, change, use):
    return finish(start(script(USE.format(change=change, use=use)), {"WARPBANK_CACHE_DIR": str(tmp_path)}))


def test_an_unknown_version_renders_with_public_calls_and_says_how_to_start_faster(tmp_path):
    out, err = run(tmp_path, "numba.__version__ = '0.99.0'", RENDER)
    assert out.strip() == "0.1"
    assert err.count('pip install "numba==') == 1
    assert not list(tmp_path.rglob("*.kernel"))


def test_a_missing_shortcut_is_done_without(tmp_path):
    use = "from warpbank._jit.compiler import c_function; print(c_function('int64(int64)', lambda x: x + 1).ctypes(2))"
    out, err = run(tmp_path, "del numba.core.compiler.CompileResult._rebuild", use)
    assert out.strip() == "3"
    assert 'pip install "numba==' in err


def test_a_missing_essential_says_what_to_install(tmp_path):
    out, _ = run(tmp_path, "del numba.core.cgutils.raw_memmove", RENDER)
    assert "lacks numba.core.cgutils" in out
    assert 'pip install "numba==' in out


@pytest.fixture(scope="module")
def harmless():
    return numba.njit("void(int64)")(lambda x: None)


def test_the_check_for_allocation_fails_without_its_markers(harmless, monkeypatch):
    assert blocking_call(harmless, (numba.int64,)) is None
    monkeypatch.setattr(inspection, "_ALLOCATORS", ("NRT_renamed",))
    with pytest.raises(WarpbankError, match="NRT_renamed"):
        blocking_call(harmless, (numba.int64,))


def test_the_check_for_allocation_fails_if_it_cannot_find_the_function(harmless, monkeypatch):
    monkeypatch.setattr(harmless.overloads[numba.int64,].library, "get_llvm_str", lambda: "another form")
    with pytest.raises(WarpbankError, match="pip install"):
        blocking_call(harmless, (numba.int64,))
