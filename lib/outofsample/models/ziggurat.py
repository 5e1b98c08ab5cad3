"""NumPy's stream of normal numbers, for compiled code that draws millions.

Marsaglia and Tsang's ziggurat covers half the bell with a stack of rectangles of one area. A draw
picks a rectangle and a place along it, and nearly always that place is under the curve. numba's
own version then branches on the sign, which the processor cannot foresee, and that takes most of
its time. Here the sign is in the table. The same bits give the same numbers, up to rounding.
"""

import math

import numpy as np
from numba.np.random.generator_core import next_uint64

from outofsample.models.compiled import compiled

LAYERS, PLACES = 256, 2**52
TAIL = 3.6541528853610088  # where the tail starts if the stack is to end at the top of the bell


def _stack() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each rectangle's width, the share of it that is all under the curve, and its lower edge.

    The first is the base, which stands for the tail too. The others follow from the top down.
    """
    edges, heights = [TAIL], [math.exp(-(TAIL**2) / 2)]
    area = TAIL * heights[0] + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    while len(edges) < LAYERS - 1:
        heights.insert(0, heights[0] + area / edges[0])
        edges.insert(0, math.sqrt(-2 * math.log(heights[0])))
    widths = np.array([area / heights[-1], *edges])
    return widths, np.array([TAIL, 0, *edges[:-1]]) / widths, np.array([1, *heights])


_WIDTHS, _SHARES, HEIGHTS = _stack()
STEPS, SAFE = np.r_[_WIDTHS, -_WIDTHS] / PLACES, (_SHARES * PLACES).astype(np.int64)


@compiled
def normal(rng: np.random.Generator) -> float:
    """`rng.standard_normal()`."""
    while True:
        # From the lowest, eight bits choose the layer, one the sign, and 52 the place.
        bits = np.int64(next_uint64(rng.bit_generator))
        layer, place = bits & (LAYERS - 1), (bits >> 9) & (PLACES - 1)
        x = place * STEPS[bits & (2 * LAYERS - 1)]
        if place < SAFE[layer]:
            return x
        while layer == 0:
            beyond = -math.log1p(-rng.random()) / TAIL
            if beyond**2 < -2 * math.log1p(-rng.random()):
                return -(TAIL + beyond) if place & 256 else TAIL + beyond
        height = HEIGHTS[layer] + rng.random() * (HEIGHTS[layer - 1] - HEIGHTS[layer])
        if height < math.exp(-(x**2) / 2):
            return x
