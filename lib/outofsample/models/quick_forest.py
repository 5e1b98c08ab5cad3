"""scikit-learn's random forest, tree for tree, for a backtest that grows thousands of small ones.

scikit-learn sorts every column again at every node. Here the columns are sorted once, and a split
keeps them in order. The sums then run in another order, and in scikit-learn their rounding errors
choose between equally good splits. So the target is first `rounded` until every sum is exact. On
that target both grow the same trees from the same seed.
"""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin

from outofsample.errors import InputError
from outofsample.models.compiled import compiled

LARGEST_SEED = 2**31 - 1
# scikit-learn's limits for values that count as equal, and for a node that counts as pure.
SAME, PURE = np.float32(1e-7), np.finfo(float).eps
NODE = np.dtype([("column", "i8"), ("threshold", "f8"), ("right", "i8"), ("mean", "f8")])
LEAF = -1  # in place of a column. A node's left child is the next node.


def rounded(y: np.ndarray) -> np.ndarray:
    """`y` to 20 binary digits of its largest value, which is about six decimal ones."""
    step = 2.0 ** (np.frexp(np.abs(y).max())[1] - 20)
    return np.round(y / step) * step


class _Sample(NamedTuple):
    """A bootstrap sample. Each node owns the same stretch of every row of `order`."""

    columns: np.ndarray  # (columns, rows)
    order: np.ndarray  # (columns, rows drawn): the rows by rising value
    counts: np.ndarray  # how often each row was drawn
    amounts: np.ndarray  # that count times the target


class _Limits(NamedTuple):
    depth: int
    columns: int  # tried at a node, or more until one is not constant
    leaf: int  # the fewest different rows in a leaf


@compiled
def _shuffle_step(state: int) -> int:
    """Marsaglia's 32-bit xorshift, with which scikit-learn orders the columns at a node."""
    state = state or 1
    state ^= (state << 13) & 0xFFFFFFFF
    state ^= state >> 17
    return state ^ ((state << 5) & 0xFFFFFFFF)


@compiled
def _best_split(
    sample: _Sample,
    limits: _Limits,
    span: tuple[int, int],
    totals: tuple[float, float],
    queue: np.ndarray,
    inherited: int,
    state: int,
) -> tuple[int, int, int, int]:
    """The best column and where its right side starts; the constant columns; the random state.

    Columns are tried in random order, and the first of equally good ones wins. `queue` holds those
    found constant in front, of which the first `inherited` were so in the parent, and the tried
    ones at the back. A constant column uses up a random number too.
    """
    columns, order, counts, amounts = sample
    (start, end), (count, amount) = span, totals
    best, best_column, best_place = -np.inf, LEAF, end
    skipped, constant, untried, visits = 0, inherited, len(queue), 0
    while untried > constant and (visits < limits.columns or untried == len(queue)):
        state, found, visits = _shuffle_step(state), constant - inherited, visits + 1
        pick = skipped + (state & LARGEST_SEED) % (untried - found - skipped)
        if pick < inherited:
            skipped += 1
            continue
        c = queue[pick + found]
        if columns[c, order[c, end - 1]] <= columns[c, order[c, start]] + SAME:
            queue[pick + found], queue[constant] = queue[constant], c
            constant += 1
            continue
        untried -= 1
        queue[pick + found], queue[untried] = queue[untried], c
        left_count, left = 0.0, 0.0
        for row in order[c, start : start + limits.leaf - 1]:
            left_count += counts[row]
            left += amounts[row]
        for place in range(start + limits.leaf, end - limits.leaf + 1):
            row = order[c, np.uint64(place - 1)]
            left_count += counts[row]
            left += amounts[row]
            gain = left**2 / left_count + (amount - left) ** 2 / (count - left_count)
            if gain > best and columns[c, order[c, place]] > columns[c, row] + SAME:
                best, best_column, best_place = gain, c, place
    return best_column, best_place, constant, state


@compiled
def _divide(
    order: np.ndarray, start: int, end: int, goes_left: np.ndarray, spare: np.ndarray
) -> None:
    """Move a node's left rows to the front of its stretch, keeping each column's order."""
    for c in range(len(order)):
        left, right = np.uint64(start), np.uint64(0)  # Unsigned indices need no sign check.
        for place in range(start, end):
            row = order[c, np.uint64(place)]
            order[c, left] = spare[right] = row
            left += goes_left[row]
            right += np.uint64(1) - goes_left[row]
        for k in range(right):
            order[c, left + np.uint64(k)] = spare[np.uint64(k)]


@compiled
def _grow(
    sample: _Sample, y: np.ndarray, limits: _Limits, state: int, goal: np.ndarray, nodes: np.ndarray
) -> None:
    """Fill `nodes` with one tree, depth first and left before right.

    Unless `goal` is empty it is a row of predictors, and the tree is grown only up to its leaf.
    """
    columns, order, counts, amounts = sample
    queue, goes_left = np.arange(len(columns)), np.zeros(len(y), np.uint64)
    spare, size = np.empty(len(y), order.dtype), 0
    waiting = [(0, order.shape[1], limits.depth, 0, 0, len(goal) > 0)]
    while waiting:
        start, end, room, constant, parent, wanted = waiting.pop()
        node, nodes[parent].right = nodes[size], size  # The right child comes last, and stays.
        count, amount, square = 0.0, 0.0, 0.0
        for row in order[0, start:end]:
            count += counts[row]
            amount += amounts[row]
            square += amounts[row] * y[row]
        node.column, node.mean = LEAF, amount / count
        if room > 0 and end - start >= 2 * limits.leaf and square / count - node.mean**2 > PURE:
            c, place, constant, state = _best_split(
                sample, limits, (start, end), (count, amount), queue, constant, state
            )
            if c != LEAF:
                below, above = columns[c, order[c, place - 1]], columns[c, order[c, place]]
                node.column, node.threshold = c, np.float64(below) / 2 + np.float64(above) / 2
                for k in range(start, end):
                    goes_left[order[c, k]] = k < place
                # Leaves need their rows in the first column only.
                _divide(order if room > 1 else order[:1], start, end, goes_left, spare)
                to_left = wanted and goal[c] <= node.threshold
                waiting.append((place, end, room - 1, constant, size, wanted and not to_left))
                waiting.append((start, place, room - 1, constant, size, to_left))
        if wanted and node.column == LEAF:
            return
        size += 1


@compiled
def _mean_leaf(trees: np.ndarray, row: np.ndarray) -> float:
    total = 0.0
    for nodes in trees:
        k = 0
        while nodes[k].column != LEAF:
            k = k + 1 if row[nodes[k].column] <= nodes[k].threshold else nodes[k].right
        total += nodes[k].mean
    return total / len(trees)


@compiled
def _drawn(order: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`order` without the rows that were not drawn."""
    kept, size = np.empty(order.size + 1, order.dtype), np.uint64(0)
    for c in range(len(order)):
        for place in range(len(counts)):
            row = kept[size] = order[c, place]
            size += np.uint64(counts[row] > 0)
    return kept[:size].reshape(len(order), -1)


@compiled
def _counts(bits: np.ndarray, mask: int, n: int) -> np.ndarray:
    """NumPy draws below `n` by masking, and by passing over what is too large."""
    counts, drawn = np.zeros(mask + 1), 0
    for word in bits:
        if drawn == n:
            break
        counts[word & mask] += 1
        drawn += (word & mask) < n
    return counts[:n]


def _draws(random_state: int, trees: int, n: int) -> Iterator[tuple[np.ndarray, int]]:
    """For each tree, how often it draws each of `n` rows, and the state that orders its columns."""
    mask = (1 << (n - 1).bit_length()) - 1
    for bits, state in _streams(random_state, trees, 1 << (4 * n + 200).bit_length()):
        yield _counts(bits, mask, n), state


@lru_cache(16)
def _streams(random_state: int, trees: int, length: int) -> list[tuple[np.ndarray, int]]:
    """The start of each tree's random stream, which is the same at every origin of a backtest."""
    rng, streams = np.random.RandomState(random_state), []
    for seed in rng.randint(LARGEST_SEED, size=trees):
        rng.seed(seed)
        bits = rng.randint(2**32, size=length, dtype=np.uint32)
        rng.seed(seed)
        streams.append((bits, int(rng.randint(LARGEST_SEED))))
    return streams


def _trees(
    columns: np.ndarray, y: np.ndarray, limits: _Limits, seed: int, count: int, goal: np.ndarray
) -> np.ndarray:
    """One row of nodes a tree. `goal` is as in `_grow`."""
    order, trees = np.argsort(columns).astype(np.uint32), np.empty((count, 2 * len(y)), NODE)
    for (counts, state), nodes in zip(_draws(seed, count, len(y)), trees, strict=True):
        sample = _Sample(columns, _drawn(order, counts), counts, counts * y)
        _grow(sample, y, limits, state, goal, nodes)
    return trees


def _single(X: np.ndarray) -> np.ndarray:
    """The predictors in single precision, as scikit-learn's trees read them."""
    X = np.array(X, dtype=np.float32, order="C")
    if not np.isfinite(X).all():
        raise InputError("this forest takes no missing values; scikit-learn's own does")
    return X


class QuickForest(RegressorMixin, BaseEstimator):
    """`RandomForestRegressor` with these settings and its defaults, on the `rounded` target.

    `max_features` is a share of the columns, and `min_samples_leaf` a number of rows.

    The trees are grown when they are first needed. A backtest asks a fit about a single row, and
    for that each tree is grown only up to the row's leaf. Any further question grows them whole.
    """

    def __init__(
        self,
        n_estimators: int = 100,
        max_depth: int | None = None,
        random_state: int = 0,
        max_features: float = 1.0,
        min_samples_leaf: int = 1,
    ) -> None:
        self.n_estimators, self.max_depth, self.random_state = n_estimators, max_depth, random_state
        self.max_features, self.min_samples_leaf = max_features, min_samples_leaf

    def _limits(self, columns: int, rows: int) -> _Limits:
        depth = rows if self.max_depth is None else self.max_depth
        if min(self.n_estimators, depth, self.min_samples_leaf) < 1:
            raise InputError("n_estimators, max_depth and min_samples_leaf must be at least 1")
        if not (isinstance(self.max_features, float) and 0 < self.max_features <= 1):
            raise InputError("max_features is a share of the columns, such as 0.3 or 1.0")
        return _Limits(depth, max(1, int(self.max_features * columns)), self.min_samples_leaf)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        columns, y = _single(np.transpose(X)), rounded(np.asarray(y, dtype=float))
        limits = self._limits(len(columns), len(y))
        if columns.shape[1:] != y.shape or not np.isfinite(y).all():
            raise InputError("the forest needs one finite target for each row of predictors")
        self.n_features_in_, self._asked = len(columns), False
        self._grown = partial(_trees, columns, y, limits, self.random_state, self.n_estimators)
        self._whole: np.ndarray | None = None
        return self

    @property
    def trees_(self) -> np.ndarray:
        if self._whole is None:
            self._whole = self._grown(np.empty(0, np.float32))
        return self._whole

    def predict(self, X: np.ndarray) -> np.ndarray:
        rows = _single(X)
        if rows.shape[1:] != (self.n_features_in_,):
            raise InputError(f"the forest was fitted to {self.n_features_in_} columns")
        trees = self.trees_ if self._asked or len(rows) != 1 else self._grown(rows[0])
        self._asked = True
        return np.array([_mean_leaf(trees, row) for row in rows])
