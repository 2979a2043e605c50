"""The same kernels, built in other ways."""

import sys

from tests.support.programs import finish, start


def test_generic_processor_with_bounds_checks(tmp_path):
    """A generic target has no AVX and no fused multiply-add. An index error fails the comparison."""
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_BOUNDSCHECK": "1", "WARPBANK_TEST_CACHE_DIR": str(tmp_path)}
    tests = [
        "tests/banks/test_models.py",
        "tests/engine/test_random_use.py",
        "tests/plugins/test_vectors.py",
        "tests/engine/test_hand_over.py",
    ]
    out, _ = finish(start([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests], env))
    assert " passed" in out
    assert list(tmp_path.glob("kernels-*/*.kernel"))
