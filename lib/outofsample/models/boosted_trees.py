"""XGBoost's regression trees, split for split, for a backtest that grows many small ones.

On a few hundred rows XGBoost spends its time around the arithmetic. Here are its bins, its squared
loss and its default penalty. Sums are in double precision and all else in single, as there, since
that rounding decides between equally good splits. The bins are those of XGBoost 3.2. Version 3.4
places them otherwise in a column that has more different values than there are bins.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outofsample.models.compiled import compiled_as_written

SKETCH = 8  # XGBoost first thins a column to this many values a bin.
LEAST_GAIN = np.float32(1e-6)
# A node's children stand side by side from `left`. A leaf has 0 there, and its step as `value`.
NODE = np.dtype([("column", "i4"), ("left", "i4"), ("value", "f4")])


@compiled_as_written
def _thinned(ranks: np.ndarray, most: int) -> np.ndarray:
    """At most `most` rows of `ranks`, evenly spaced in rank and with both ends.

    A row holds how many of a column's values are below some value, and how many are not above it.
    """
    if len(ranks) <= most:
        return ranks
    kept, size, at = np.empty((most, 2), ranks.dtype), 1, 1
    kept[0, 0], kept[0, 1] = ranks[0, 0], ranks[0, 1]
    start, span = np.float32(ranks[0, 1]), np.float32(ranks[-1, 0] - ranks[0, 1])
    for k in range(1, most):
        twice = 2 * (np.float32(k) * span / np.float32(most - 1) + start)
        while at < len(ranks) - 1 and twice >= ranks[at + 1, 0] + ranks[at + 1, 1]:
            at += 1
        if k == most - 1 or at == len(ranks) - 1:
            nearest = len(ranks) - 1
        else:
            nearest = at + (twice >= ranks[at, 1] + ranks[at + 1, 0])
        if ranks[nearest, 0] != kept[size - 1, 0]:
            kept[size, 0], kept[size, 1] = ranks[nearest, 0], ranks[nearest, 1]
            size += 1
    return kept[:size]


@compiled_as_written
def _bin(column: np.ndarray, order: np.ndarray, codes: np.ndarray, cuts: np.ndarray) -> None:
    """Fill in the bin of each value in `column`, which `order` sorts, and where each bin ends."""
    ranks, distinct, bins = np.empty((len(order), 2), np.int64), 0, len(cuts)
    for place, row in enumerate(order):
        if place == 0 or column[row] != column[order[place - 1]]:
            ranks[distinct, 0] = place
            distinct += 1
        ranks[distinct - 1, 1] = place + 1
    ranks = ranks[:distinct]
    for most in (SKETCH * bins + 1, SKETCH * bins, bins + 1):
        ranks = _thinned(ranks, most)
    code = 0
    for place, row in enumerate(order):
        if code + 1 < min(bins, len(ranks)) and place == ranks[code + 1, 0]:
            cuts[code] = column[row]
            code += 1
        codes[row] = code


class _Sample(NamedTuple):
    codes: np.ndarray  # (rows, columns): the bin of each value
    cuts: np.ndarray  # (columns, bins): where each bin ends
    errors: np.ndarray  # forecast minus target
    histogram: np.ndarray  # (columns, bins, 2): a node's sum of errors and its count of rows


@compiled_as_written
def _score(total: float, count: float) -> np.float32:
    return np.float32(total * total) / np.float32(count + 1)


@compiled_as_written
def _best_split(sample: _Sample, rows: np.ndarray, total: float) -> tuple[int, int]:
    """The column, or -1, and the last bin on the left. The first of equally good splits wins."""
    codes, _, errors, histogram = sample
    for row in rows:
        error = errors[row]
        for c in range(codes.shape[1]):
            code = codes[row, c]
            histogram[c, code, 0] += error
            histogram[c, code, 1] += 1
    whole, best, column, last = _score(total, len(rows)), LEAST_GAIN, -1, 0
    for c in range(codes.shape[1]):
        left, count = 0.0, 0.0
        for b in range(histogram.shape[1]):
            if histogram[c, b, 1]:
                left, count = left + histogram[c, b, 0], count + histogram[c, b, 1]
                histogram[c, b, 0] = histogram[c, b, 1] = 0
                if count == len(rows):
                    break
                gain = _score(left, count) + _score(total - left, len(rows) - count) - whole
                if gain > best:
                    best, column, last = gain, c, b
    return column, last


@compiled_as_written
def _boost(
    sample: _Sample, y: np.ndarray, fitted: np.ndarray, depth: int, rate: float, trees: np.ndarray
) -> None:
    """Fill `trees`, each from the errors that those before it leave in `fitted`."""
    codes, cuts, errors, _ = sample
    rows = np.empty(len(y), np.uint32)  # Each node owns a stretch of them.
    for nodes in trees:
        for row in range(len(y)):
            rows[row], errors[row] = row, fitted[row] - y[row]
        waiting, size = [(0, 0, len(y), depth)], 1
        while waiting:
            k, start, end, room = waiting.pop()
            own, total, c, last = rows[start:end], 0.0, -1, 0
            for row in own:
                total += errors[row]
            if room and len(own) > 1:
                c, last = _best_split(sample, own, total)
            if c < 0:
                nodes[k].value = np.float32(-total / (len(own) + 1)) * np.float32(rate)
                for row in own:
                    fitted[row] += nodes[k].value
                continue
            middle = start
            for place, row in enumerate(own):  # Swapping every row is quicker than asking first.
                own[place], rows[middle] = rows[middle], row
                middle += codes[row, c] <= last
            nodes[k].column, nodes[k].left, nodes[k].value = c, size, cuts[c, last]
            waiting.append((size, start, middle, room - 1))
            waiting.append((size + 1, middle, end, room - 1))
            size += 2


@compiled_as_written
def _add_leaves(trees: np.ndarray, X: np.ndarray, sums: np.ndarray) -> None:
    for nodes in trees:
        for row in range(len(X)):
            k = 0
            while nodes[k].left:
                k = nodes[k].left + (not X[row, nodes[k].column] < nodes[k].value)
            sums[row] += nodes[k].value


@dataclass(frozen=True)
class BoostedTrees:
    """Trees whose leaves add to the target's `mean`."""

    mean: np.float32
    trees: np.ndarray

    def predict(self, X: np.ndarray) -> np.ndarray:
        sums = np.full(len(X), self.mean)
        _add_leaves(self.trees, np.ascontiguousarray(X, np.float32), sums)
        return sums


def can_grow(X: np.ndarray, y: np.ndarray, bins: int) -> bool:
    """XGBoost has further rules for missing values, and sketches a long column piece by piece."""
    return 0 < len(y) <= 2 * SKETCH * bins and bool((np.abs(np.c_[X, y]) < 1e15).all())


def grow(
    X: np.ndarray, y: np.ndarray, trees: int, depth: int, rate: float, bins: int
) -> BoostedTrees:
    """`XGBRegressor`'s fit with these settings and its defaults, to a sample that we `can_grow`."""
    X, y = X.astype(np.float32), y.astype(np.float32)
    bins = min(bins, len(y))
    codes, cuts = np.empty(X.shape, np.uint32), np.empty((X.shape[1], bins), np.float32)
    for c, order in enumerate(np.argsort(X.T)):
        _bin(X[:, c], order, codes[:, c], cuts[c])
    sample = _Sample(codes, cuts, np.empty_like(y), np.zeros((*cuts.shape, 2)))
    mean, nodes = (
        np.float32(y.mean(dtype=float)),
        np.zeros((trees, 2 * min(2**depth, len(y))), NODE),
    )
    _boost(sample, y, np.full(len(y), mean), depth, float(rate), nodes)
    return BoostedTrees(mean, nodes)
