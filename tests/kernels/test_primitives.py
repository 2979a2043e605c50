import numba
import numpy as np
import pytest

from tests.support.signals import error_db
from warpbank._jit import elementary
from warpbank._jit.compiler import OPTIONS
from warpbank._jit.internals.dispatch import call, entry_point
from warpbank._jit.mailbox import Mailbox, Message, take
from warpbank._jit.structs import Floats2, Shared, Struct, zeros
from warpbank._jit.vector import load, store
from warpbank.kernels import fft

compiled = numba.njit(**OPTIONS)


@compiled
def functions(x, out):
    for at in range(0, x.shape[1], 16):
        store(out, (0, at), elementary.db_to_gain(load(x, (0, at))))
        store(out, (1, at), elementary.power_to_db(load(x, (1, at))))
        cos, sin = elementary.cos_sin(load(x, (2, at)))
        store(out, (2, at), cos)
        store(out, (3, at), sin)


def test_elementary_functions_match_float64():
    x = np.array([np.linspace(-200, 80, 4096), np.geomspace(1e-19, 1e30, 4096), np.linspace(-9, 9, 4096)], np.float32)
    x[0, 0] = 0
    out = zeros(4, 4096)
    functions(x, out)
    x = x.astype(float)
    assert out[0, 0] == 1
    np.testing.assert_allclose(out[0], 10 ** (x[0] / 20), rtol=3e-6)
    np.testing.assert_allclose(out[1], 10 * np.log10(x[1]), atol=1e-4)
    np.testing.assert_allclose(out[2] + 1j * out[3], np.exp(2j * np.pi * x[2]), atol=1e-6)


@compiled
def there_and_back(plan, frames, spectrum):
    for pair in range(plan.size // 2):
        fft.set_inputs(plan, pair, load(frames, 2 * pair), load(frames, 2 * pair + 1))
    fft.forward(plan, spectrum)
    fft.inverse(plan, spectrum)
    for index in range(plan.size):
        store(frames, index, fft.output(plan.work, index))


@pytest.mark.parametrize("size", [8, 16, 32, 64, 128, 256, 512])
def test_fft_matches_numpy(size):
    x = np.random.default_rng(size).standard_normal((size, 16)).astype(np.float32)
    frames, spectrum = x.copy(), zeros(size // 2 + 1, 2, 16)
    there_and_back(fft.Fft(size), frames, spectrum)
    assert error_db(spectrum[:, 0] + 1j * spectrum[:, 1], 2 * np.fft.rfft(x.astype(float), axis=0)) < -130
    assert error_db(frames, 2 * size * x) < -128


class Leaf(Struct):
    total: float
    seen: Shared
    table: Floats2


class Tree(Struct):
    leaves: list[Leaf]


@compiled
def add_up(tree):
    for index in range(len(tree.leaves)):
        leaf = tree.leaves[index]
        leaf.total += leaf.table[1, 2]
        leaf.seen += 1


def test_python_and_kernels_share_a_struct():
    tree = Tree()
    tree.leaves = [Leaf(), Leaf()]
    for scale, leaf in enumerate(tree.leaves, 1):
        leaf.table, leaf.total = scale * np.arange(6, dtype=np.float32).reshape(2, 3), 0.5
    add_up(tree)
    assert [(leaf.total, leaf.seen) for leaf in tree.leaves] == [(5.5, 1), (10.5, 1)]


@pytest.mark.parametrize("table", [np.zeros((2, 2)), zeros(4), zeros(4, 4)[:, ::2]])
def test_a_struct_refuses_an_array_that_a_kernel_would_misread(table):
    with pytest.raises(TypeError, match="table"):
        Leaf().table = table


def test_an_exception_behind_an_entry_point_is_only_a_status():
    @compiled
    def picky(leaf, value):
        if value < 0:
            raise ValueError("negative")
        leaf.total = value

    leaf, entry = Leaf(), entry_point(picky, Leaf.numba_type, numba.int64)
    through = compiled(lambda entry, leaf, value: call(entry, leaf, (value,)))
    assert through(entry, leaf, 3)
    assert not through(entry, leaf, -1)
    assert leaf.total == 3


def test_a_kernel_that_allocates_does_not_compile():
    with pytest.raises(Exception, match="NRT"):
        compiled(lambda n: np.zeros(n).sum())(3)


def test_the_newest_parcel_wins_and_a_taken_one_is_kept_until_it_retires():
    mailbox, (a, b, c, d) = Mailbox(), [Message() for _ in range(4)]
    receive = compiled(lambda mailbox: take(mailbox))
    mailbox.post(a)
    mailbox.post(b)
    assert (receive(mailbox), receive(mailbox)) == (b.address, 0)
    mailbox.post(c)
    assert mailbox._posted == [b, c]
    b.retired = 1
    mailbox.post(d)
    assert mailbox._posted == [d]
