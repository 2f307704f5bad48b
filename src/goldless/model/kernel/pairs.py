"""A table of results with given margins, and a log odds ratio λ for each pair of tests.

P(y) ∝ exp(Σ a_j y_j + Σ λ_jk y_j y_k), where Newton's method finds the a_j that give the margins. Inside, each test is
coded so that its rarer result is 1. That only changes the sign of some λ, and keeps small margins precise.
"""

import math
from typing import Any

from goldless.model.kernel.layout import Work
from goldless.support.arrays import Floats, Ints, Records
from goldless.support.compiled import inner

_CELLS, _SUMS, _SPARE = range(3)  # rows of work.cells
_RATIOS, _FACTOR = range(2)  # of work.squares: the odds ratios, and the Cholesky factor of the results' covariance
_ODDS, _WANTED, _MISS, _MOVE = range(4)  # of work.vectors: exp(a), the margins' odds, and two of scratch
_SOLVED, _ROUNDING = 1e-20, 1e-16  # sums of the squared misses in log odds
_LONGEST_MOVE, _MOST_TRIALS = 8.0, 300


@inner
def _rough_log(x: float) -> float:
    """Newton's method needs only the first orders, which a Padé approximant gives at a fraction of the cost."""
    return 2 * (x - 1) / (x + 1) if 0.4 < x < 2.5 else math.log(x)


@inner
def _rough_exp(x: float) -> float:
    return (2 + x) / (2 - x) if abs(x) < 0.85 else math.exp(x)


@inner
def _flips(node: Any, members: Ints, slots: Floats) -> int:
    """A bit for each test whose rarer result is negative."""
    flips = 0
    for j in range(node.size):
        flips |= int(slots[members[node.member + j]] > 0.5) << j
    return flips


@inner
def _sign(flips: int, j: int, k: int) -> float:
    return 1.0 - 2.0 * (((flips >> j) ^ (flips >> k)) & 1)


@inner
def _sum_supersets(sums: Floats, size: int) -> None:
    """Each cell becomes the total of those that have all its 1s."""
    for j in range(size):
        bit = 1 << j
        for start in range(0, 1 << size, 2 * bit):
            for cell in range(start, start + bit):
                sums[cell] += sums[cell + bit]


@inner
def _fill(work: Work, size: int) -> float:
    """The table, up to a factor, and its sums. Returns how far its margins miss."""
    cells, spare, sums, vectors = work.cells[_CELLS], work.cells[_SPARE], work.cells[_SUMS], work.vectors
    cells[0] = sums[0] = 1.0
    for j in range(size):
        spare[0] = vectors[_ODDS, j]  # the odds of test j after each pattern of the earlier tests
        for k in range(j):
            for cell in range(1 << k):
                spare[cell + (1 << k)] = spare[cell] * work.squares[_RATIOS, j, k]
        for cell in range(1 << j):
            cells[cell + (1 << j)] = sums[cell + (1 << j)] = cells[cell] * spare[cell]
    _sum_supersets(sums, size)
    total = 0.0
    for j in range(size):
        wanted = vectors[_WANTED, j]
        vectors[_MISS, j] = _rough_log(wanted * (sums[0] - sums[1 << j]) / sums[1 << j]) if wanted > 0 else 0.0
        total += vectors[_MISS, j] ** 2
    return total


@inner
def _solve(work: Work, size: int) -> None:
    """Divide the vector _MOVE by the covariance matrix of the results, which follows from the table's sums."""
    sums, factor, x = work.cells[_SUMS], work.squares[_FACTOR], work.vectors[_MOVE]
    share = 1 / sums[0]
    for j in range(size):
        for k in range(j + 1):
            left = share * (sums[(1 << j) | (1 << k)] - share * sums[1 << j] * sums[1 << k])
            for i in range(k):
                left -= factor[j, i] * factor[k, i]
            # The diagonal holds reciprocals. A margin of 0 has no variance, and takes no part.
            factor[j, k] = left * factor[k, k] if k < j else 1 / math.sqrt(left) if left > 0 else 0.0
        for k in range(j):
            x[j] -= factor[j, k] * x[k]
        x[j] *= factor[j, j]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            x[j] -= factor[k, j] * x[k]
        x[j] *= factor[j, j]


@inner
def _match_margins(work: Work, size: int) -> bool:
    """Newton's method on the margins' log odds, halving any move that does not help."""
    sums, vectors = work.cells[_SUMS], work.vectors
    least = math.inf
    for _ in range(_MOST_TRIALS):
        miss = _fill(work, size)
        if miss < _SOLVED or least <= miss < _ROUNDING:
            return True
        if miss < least:
            least, longest = miss, _LONGEST_MOVE
            for j in range(size):
                margin = sums[1 << j] / sums[0]
                vectors[_MOVE, j] = vectors[_MISS, j] * margin * (1 - margin)
            _solve(work, size)
            for j in range(size):
                longest = max(longest, abs(vectors[_MOVE, j]))
            for j in range(size):
                vectors[_MOVE, j] *= _LONGEST_MOVE / longest
                vectors[_ODDS, j] *= _rough_exp(vectors[_MOVE, j])
        else:
            for j in range(size):
                vectors[_ODDS, j] *= _rough_exp(0.5 * vectors[_MOVE, j]) / _rough_exp(vectors[_MOVE, j])
                vectors[_MOVE, j] *= 0.5
    return False


@inner
def tabulate_pairs(nodes: Records, members: Ints, work: Work) -> None:
    slots, vectors = work.slots, work.vectors
    for i in range(len(nodes)):
        node = nodes[i]
        size, flips, pair = int(node.size), _flips(node, members, slots), int(node.association)
        for j in range(size):
            rarer = int(members[node.member + j]) ^ ((flips >> j) & 1)
            vectors[_WANTED, j], vectors[_MISS, j], vectors[_MOVE, j] = slots[rarer] / slots[rarer ^ 1], slots[rarer], 0
            for k in range(j):  # start as if the other tests always gave their mean
                association = _sign(flips, j, k) * slots[members[pair]]
                work.squares[_RATIOS, j, k] = math.exp(association)
                vectors[_MOVE, j] -= association * vectors[_MISS, k]
                vectors[_MOVE, k] -= association * vectors[_MISS, j]
                pair += 1
        for j in range(size):
            vectors[_ODDS, j] = vectors[_WANTED, j] * _rough_exp(vectors[_MOVE, j])
        share = 1 / work.cells[_SUMS, 0] if _match_margins(work, size) else math.nan
        for cell in range(1 << size):
            slots[node.out + (cell ^ flips)] = share * work.cells[_CELLS, cell]


@inner
def sweep_pairs(nodes: Records, members: Ints, work: Work) -> None:
    """The way back from the cells' adjoints, which takes one solve where a tape would take one for each cell."""
    slots, adjoints = work.slots, work.adjoints
    sums, left, lean, by_margin = work.cells[_SUMS], work.cells[_CELLS], work.cells[_SPARE], work.vectors[_MOVE]
    for i in range(len(nodes)):
        node = nodes[i]
        size, flips, pair = int(node.size), _flips(node, members, slots), int(node.association)
        for cell in range(1 << size):
            sums[cell], left[cell] = slots[node.out + (cell ^ flips)], adjoints[node.out + (cell ^ flips)]
        _sum_supersets(sums, size)
        _sum_supersets(left, size)
        lean[0] = left[0]
        for j in range(size):
            by_margin[j] = left[1 << j] - left[0] * sums[1 << j]  # the derivative by a_j: observed less expected
        _solve(work, size)
        for j in range(size):
            adjoints[int(members[node.member + j]) ^ ((flips >> j) & 1)] += by_margin[j] * sums[1 << j]
            lean[0] -= by_margin[j] * sums[1 << j]
        # A change in λ moves the a_j too, so as to keep the margins. That tilts what is expected of each cell.
        for j in range(size):
            for cell in range(1 << j):
                lean[cell + (1 << j)] = lean[cell] + by_margin[j]
        for cell in range(1 << size):
            left[cell] = adjoints[node.out + (cell ^ flips)] - lean[cell] * slots[node.out + (cell ^ flips)]
        _sum_supersets(left, size)
        for j in range(size):
            for k in range(j):
                adjoints[members[pair]] += _sign(flips, j, k) * left[(1 << j) | (1 << k)]
                pair += 1
