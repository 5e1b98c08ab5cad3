import numba
import numpy as np
import pytest

from outofsample.models.ziggurat import TAIL, normal


@numba.njit
def draw(rng, count):
    return [normal(rng) for _ in range(count)]


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_the_draws_are_numpys_in_the_middle_and_in_both_tails(bits):
    ours, theirs = (np.random.Generator(bits(3)) for _ in range(2))
    expected = theirs.standard_normal(200_000)
    assert expected.min() < -TAIL < TAIL < expected.max()
    np.testing.assert_allclose(draw(ours, len(expected)), expected, rtol=1e-11)
    assert ours.random() == theirs.random()
