"""The search for the few colours that serve a set of votes best.

A vote at distance d from its nearest colour loses `say` times d², and gains `reward` times a bell
of d. The first term sends colours wherever something would otherwise change colour; the second
draws them to peaks, and away from the mud between. Two colours that look alike pay a penalty.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from segmode._arrays import Floats, Int32s, Singles, Singles2D
from segmode._runtime.kernels import kernel, large_subroutine, recast, subroutine

# In ΔE; chosen on BSDS500 train.
_BELL_REACH = np.float32(128)  # squared; the bell is close to a Gaussian of bandwidth 4
_TWIN_GAP = 12.0
_TWIN_PENALTY = 450.0  # for two equal colours, over the count
_NEW_PLACE = 10.0  # a colour is moved at least this far, or it would only climb back
_LEAST_GAP = 10.4  # the last climb stops here, short of making twins
_TRIAL_STEPS = 6  # judging a move only after the colours have settled is what keeps palettes steady
_UNSERVED = np.float32(1e5)  # the squared distance of a vote that has no colour yet
_LANES = 32
_LABEL_BITS = np.int32(255)

_ZERO = np.float32(0)
_ONE = np.float32(1)


class Votes(NamedTuple):
    """Weighted colours, and room for what the kernels work out about each."""

    coords: Singles2D  # 3 x n
    say: Singles
    reward: Singles
    # The bits of its squared distance from its colour, the lowest replaced by that colour's label.
    # They order as distances do, so one integer minimum finds both.
    nearest: Int32s
    values: Singles  # its pull or its loss


class _Contest(NamedTuple):
    candidates: Singles2D  # m x 3
    losses: Singles2D  # m x n: each vote's loss, if that candidate were its colour
    trial: Singles2D  # k x 3


def blank_votes(*groups: Floats) -> Votes:
    """Votes of no weight at the points of `groups`, and a few more that spare every loop a scalar tail."""
    rows = np.zeros((7, -(-sum(map(len, groups)) // _LANES) * _LANES), np.float32)
    start = 0
    for points in groups:
        rows[:3, start : start + len(points)] = points.T
        start += len(points)
    return Votes(rows[:3], rows[3], rows[4], rows[5].view(np.int32), rows[6])


def search(
    votes: Votes,
    candidates: Floats,
    start: Floats,
    count: int,
    *,
    fixed: int = 0,
    sweeps: int = 0,
    steps: int = _TRIAL_STEPS,
) -> Floats:
    """`count` colours that begin as `start`, of which the first `fixed` never move.

    Colours are added one at a time. Then, `sweeps` times over, each is tried at its best other
    place. After each change all take `steps` towards their modes; with none, they stay among the
    `candidates`.
    """
    colors = np.zeros((count, 3), np.float32)
    colors[: len(start)] = start
    losses = np.empty((len(candidates), len(votes.say)), np.float32)
    contest = _Contest(np.ascontiguousarray(candidates, np.float32), losses, np.empty_like(colors))
    _search(votes, contest, colors, len(start), fixed, sweeps, steps)
    return colors.astype(np.float64)


def settle(votes: Votes, start: Floats, fixed: int, steps: int) -> Floats:
    """Take Modal EM `steps` with each colour but the first `fixed`, on the votes nearest to it.

    The votes keep their last colours and pulls.
    """
    colors = np.array(start, np.float32, order="C")
    _settle(votes, colors, fixed, steps, _LEAST_GAP)
    return colors.astype(np.float64)


@kernel
def _search(
    votes: Votes,
    contest: _Contest,
    colors: Singles2D,
    placed: int,
    fixed: int,
    sweeps: int,
    steps: int,
) -> None:
    for j in range(len(contest.candidates)):
        _assign(votes, contest.candidates[j : j + 1], -1)
        _fill_losses(votes, contest.losses[j])

    count = len(colors)
    penalty = _TWIN_PENALTY / count
    least = _total_loss(votes, colors[:placed], penalty)
    failures = 0
    for turn in range(placed, count + sweeps * (count - fixed)):
        is_new = turn < count
        slot = turn if is_new else fixed + (turn - count) % (count - fixed)
        trial = contest.trial[: min(turn + 1, count)]
        _copy(colors, trial)
        _assign(votes, trial, slot)
        _fill_losses(votes, votes.values)
        best = _best_candidate(contest, votes.values, trial, slot, is_new, penalty)
        _copy(contest.candidates[best:], trial[slot : slot + 1])
        _settle(votes, trial, fixed, steps if turn >= count - 1 else min(steps, 1), 0.0)
        loss = _total_loss(votes, trial, penalty)
        failures += 1
        if is_new or loss < least:
            least = loss
            failures = 0
            _copy(trial, colors[: len(trial)])
        if failures == count - fixed:  # from here the same trials would only repeat
            break


@kernel
def _settle(votes: Votes, colors: Singles2D, fixed: int, steps: int, gap: float) -> None:
    pulls = votes.values
    for _ in range(steps):
        _assign(votes, colors, -1)
        for i in range(len(pulls)):  # the slope of the vote's loss
            height = bell_root(recast(votes.nearest[i]), _BELL_REACH)
            pulls[i] = (
                votes.say[i]
                + votes.reward[i] * (np.float32(4) / _BELL_REACH) * height * height * height
            )
        for label in range(fixed, len(colors)):
            total = x = y = z = _ZERO
            for i in range(len(pulls)):
                pull = pulls[i]
                pull = pull if label_of(votes, i) == np.int32(label) else _ZERO
                total += pull
                x += pull * votes.coords[0, i]
                y += pull * votes.coords[1, i]
                z += pull * votes.coords[2, i]
            if total > 0:
                _move(colors, label, (x / total, y / total, z / total), gap)


@subroutine
def _move(colors: Singles, label: int, goal: Any, gap: float) -> None:
    """Move a colour to `goal`, unless that closes in on another that is less than `gap` away."""
    for other in range(len(colors) if gap else 0):
        if _distance(goal, colors[other]) < min(gap, _distance(colors[label], colors[other])):
            return
    for axis in range(3):
        colors[label, axis] = goal[axis]


@large_subroutine
def _assign(votes: Votes, colors: Singles, left_out: int) -> None:
    """Fill `votes.nearest`."""
    nearest = votes.nearest
    for i in range(len(nearest)):
        nearest[i] = recast(_UNSERVED)
    for label in range(len(colors)):
        if label == left_out:
            continue
        x, y, z = colors[label, 0], colors[label, 1], colors[label, 2]
        for i in range(len(nearest)):
            bits = np.int32(recast(squared_distance(votes, i, x, y, z)) & ~_LABEL_BITS | label)
            nearest[i] = min(nearest[i], bits)


@subroutine
def label_of(votes: Votes, i: int) -> np.int32:
    """In a kernel, the colour that vote i was last given."""
    return np.int32(votes.nearest[i] & _LABEL_BITS)


@subroutine
def squared_distance(votes: Votes, i: int, x: np.float32, y: np.float32, z: np.float32) -> Any:
    """In a kernel, from vote i to a colour."""
    dx = votes.coords[0, i] - x
    dy = votes.coords[1, i] - y
    dz = votes.coords[2, i] - z
    return dx * dx + dy * dy + dz * dz


@subroutine
def bell_root(squared: np.float32, reach: np.float32) -> np.float32:
    """In a kernel, the fourth root of a bell that falls from 1 to 0 at the squared distance `reach`."""
    height = _ONE - squared / reach
    return height if height > _ZERO else _ZERO


@subroutine
def _fill_losses(votes: Votes, losses: Singles) -> None:
    """From the squared distances that `_assign` has left."""
    for i in range(len(losses)):
        squared = recast(votes.nearest[i])
        height = bell_root(squared, _BELL_REACH)
        losses[i] = votes.say[i] * squared - votes.reward[i] * (height * height) * (height * height)


@subroutine
def _best_candidate(
    contest: _Contest, losses: Singles, colors: Singles, slot: int, is_new: bool, penalty: float
) -> int:
    """The candidate that would lower `losses` most, were it put in `slot`."""
    best = 0
    least = np.inf
    for j in range(len(contest.candidates)):
        place = contest.candidates[j]
        if not is_new and _distance(place, colors[slot]) < _NEW_PLACE:
            continue
        # Summing the change, not the total, keeps the smallest gains from being rounded away.
        change = _ZERO
        for i in range(len(losses)):
            step = contest.losses[j, i] - losses[i]
            change += step if step < _ZERO else _ZERO
        if change < least:
            loss = float(change) + penalty * _likeness(place, colors, slot)
            if loss < least:
                best = j
                least = loss
    return best


@large_subroutine
def _total_loss(votes: Votes, colors: Singles, penalty: float) -> float:
    _assign(votes, colors, -1)
    _fill_losses(votes, votes.values)
    losses = _ZERO
    for i in range(len(votes.values)):
        losses += votes.values[i]
    total = np.float64(losses)
    for label in range(len(colors)):
        total += penalty * _likeness(colors[label], colors[:label], -1)
    return total


@subroutine
def _likeness(color: Singles, others: Singles, left_out: int) -> float:
    """How many twins `color` has among `others`, counting each from 0 at the gap to 1 where they meet."""
    total = 0.0
    for label in range(len(others)):
        if label != left_out:
            total += max(1 - _distance(color, others[label]) / _TWIN_GAP, 0.0)
    return total


@subroutine
def _distance(a: Any, b: Singles) -> float:
    x = a[0] - b[0]
    y = a[1] - b[1]
    z = a[2] - b[2]
    return math.sqrt(x * x + y * y + z * z)


@subroutine
def _copy(source: Singles, target: Singles) -> None:
    for row in range(len(target)):
        for axis in range(3):
            target[row, axis] = source[row, axis]
