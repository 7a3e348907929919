"""The search for the few colours that serve a set of votes best.

A vote at distance d from its nearest colour loses `say` times d², and gains `reward` times a bell
of d. The first term sends colours wherever something would otherwise change colour; the second
draws them to peaks, and away from the mud between. Two colours that look alike pay a penalty.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Int32s, Singles, Singles2D
from segmode._runtime.kernels import kernel, recast, subroutine

# In ΔE; chosen on BSDS500 train.
_BELL_REACH = np.float32(128)  # squared; the bell is close to a Gaussian of bandwidth 4
_TWIN_GAP = 12.0
_TWIN_PENALTY = 450.0  # for two equal colours, over the count
_NEW_PLACE = 10.0  # a colour is moved at least this far, or it would only climb back
_LEAST_GAP = 10.4  # the last climb stops here, short of making twins
_TRIAL_STEPS = 6  # judging a move only after the colours have settled is what keeps palettes steady
_GAIN_MARGIN = 5.0  # with 1, palettes drift more on BSDS500
_UNSERVED = np.float32(1e5)  # the squared distance of a vote that has no colour yet
_FAR = np.float32(1e4)  # a colour with this coordinate serves no vote
_LANES = 32
_CACHE_LINE = 16  # values
_LABEL_BITS = np.int32(255)

_ZERO = np.float32(0)
_ONE = np.float32(1)


class WeightedSamples(NamedTuple):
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


def empty_samples(*groups: Floats) -> WeightedSamples:
    """Votes of no weight at the points of `groups`, and a few more that spare every loop a scalar tail."""
    rows = _aligned(7, -(-sum(map(len, groups)) // _LANES) * _LANES)
    rows.fill(0)
    start = 0
    for points in groups:
        _place(np.ascontiguousarray(points), start, rows)
        start += len(points)
    return WeightedSamples(rows[:3], rows[3], rows[4], rows[5].view(np.int32), rows[6])


def _aligned(height: int, width: int) -> Singles:
    """An empty array that starts on a cache line, so that no vector is loaded from two."""
    values = np.empty(height * width + _CACHE_LINE, np.float32)
    start = _values_before_line(values)
    return values[start : start + height * width].reshape(height, width)


@kernel
def _values_before_line(values: Singles) -> int:
    return -(np.int64(values.ctypes.data) // 4) % _CACHE_LINE  # type: ignore[return-value]


@kernel
def _place(points: Floats2D, start: int, rows: Singles2D) -> None:
    xs, ys, zs = rows[0, start:], rows[1, start:], rows[2, start:]
    for i in range(len(points)):
        xs[i], ys[i], zs[i] = points[i, 0], points[i, 1], points[i, 2]


def search(
    votes: WeightedSamples,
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
    losses = _aligned(len(candidates), len(votes.say))
    contest = _Contest(np.ascontiguousarray(candidates, np.float32), losses, np.empty_like(colors))
    _search(votes, contest, colors, len(start), fixed, sweeps, steps)
    return colors.astype(np.float64)


def settle(votes: WeightedSamples, start: Floats, fixed: int, steps: int) -> Floats:
    """Take Modal EM `steps` with each colour but the first `fixed`, on the votes nearest to it.

    The votes keep their last colours and pulls.
    """
    colors = np.array(start, np.float32, order="C")
    _settle(votes, colors, fixed, steps, _LEAST_GAP)
    return colors.astype(np.float64)


@kernel
def _search(
    votes: WeightedSamples,
    contest: _Contest,
    colors: Singles2D,
    placed: int,
    fixed: int,
    sweeps: int,
    steps: int,
) -> None:
    for j in range(len(contest.candidates)):
        x, y, z = _coordinates(contest.candidates, j, -1)
        losses = contest.losses[j]
        for i in range(len(losses)):
            losses[i] = _loss(votes, i, recast(_tagged(squared_distance(votes, i, x, y, z), 0)))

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
        trial_steps = steps if turn >= count - 1 else min(steps, 1)
        is_hopeful = _settle_trial(votes, trial, fixed, trial_steps, np.inf if is_new else least)
        loss = _total_loss(votes, trial, penalty) if is_hopeful else np.inf
        failures += 1
        if is_new or loss < least:
            least = loss
            failures = 0
            _copy(trial, colors[: len(trial)])
        if failures == count - fixed:  # from here the same trials would only repeat
            break


@subroutine
def _settle_trial(
    votes: WeightedSamples, colors: Singles, fixed: int, steps: int, goal: float
) -> bool:
    """Take `steps`, unless they fall short of the loss `goal`; return whether all were taken.

    Steps mostly gain less and less, so a trial is given up once several times its last gain, at
    every remaining step, would not do.
    """
    before = np.inf
    for step in range(steps):
        loss = _weigh(votes, colors)
        if loss - _GAIN_MARGIN * (steps - step) * (before - loss) > goal:
            return False
        before = loss
        _shift(votes, colors, fixed, 0.0)
    return True


@kernel
def _settle(votes: WeightedSamples, colors: Singles2D, fixed: int, steps: int, gap: float) -> None:
    for _ in range(steps):
        _weigh(votes, colors)
        _shift(votes, colors, fixed, gap)


@subroutine
def _weigh(votes: WeightedSamples, colors: Singles) -> float:
    """The E step: give each vote its colour and its pull, the slope of its loss. Returns the votes' loss."""
    _assign(votes, colors, -1)
    pulls = votes.values
    total = _ZERO
    for i in range(len(pulls)):
        squared = recast(votes.nearest[i])
        height = bell_root(squared, _BELL_REACH)
        total += _loss(votes, i, squared)
        pulls[i] = (
            votes.say[i]
            + votes.reward[i] * (np.float32(4) / _BELL_REACH) * height * height * height
        )
    return float(total)


@subroutine
def _shift(votes: WeightedSamples, colors: Singles, fixed: int, gap: float) -> None:
    """The M step: move each colour to the mean of its votes, weighted by their pulls."""
    pulls = votes.values
    for label in range(fixed, len(colors), 2):  # Two colours share each pass over the votes.
        total = x = y = z = next_total = next_x = next_y = next_z = _ZERO
        for i in range(len(pulls)):
            either = pulls[i]
            pull = either if label_of(votes, i) == np.int32(label) else _ZERO
            next_pull = either if label_of(votes, i) == np.int32(label + 1) else _ZERO
            total += pull
            x += pull * votes.coords[0, i]
            y += pull * votes.coords[1, i]
            z += pull * votes.coords[2, i]
            next_total += next_pull
            next_x += next_pull * votes.coords[0, i]
            next_y += next_pull * votes.coords[1, i]
            next_z += next_pull * votes.coords[2, i]
        if total > 0:
            _move(colors, label, (x / total, y / total, z / total), gap)
        if next_total > 0:
            goal = next_x / next_total, next_y / next_total, next_z / next_total
            _move(colors, label + 1, goal, gap)


@subroutine
def _move(colors: Singles, label: int, goal: Any, gap: float) -> None:
    """Move a colour to `goal`, unless that closes in on another that is less than `gap` away."""
    for other in range(len(colors) if gap else 0):
        if _distance(goal, colors[other]) < min(gap, _distance(colors[label], colors[other])):
            return
    for axis in range(3):
        colors[label, axis] = goal[axis]


@subroutine
def _assign(votes: WeightedSamples, colors: Singles, left_out: int) -> None:
    """Fill `votes.nearest`."""
    nearest = votes.nearest
    for i in range(len(nearest)):
        nearest[i] = recast(_UNSERVED)
    for label in range(0, len(colors), 2):  # Two colours share each pass over the votes.
        x, y, z = _coordinates(colors, label, left_out)
        next_x, next_y, next_z = _coordinates(colors, label + 1, left_out)
        for i in range(len(nearest)):
            one = _tagged(squared_distance(votes, i, x, y, z), label)
            other = _tagged(squared_distance(votes, i, next_x, next_y, next_z), label + 1)
            nearest[i] = min(nearest[i], one, other)


@subroutine
def _coordinates(colors: Singles, label: int, left_out: int) -> tuple[Any, Any, Any]:
    if label == left_out or label == len(colors):
        return _FAR, _FAR, _FAR
    return colors[label, 0], colors[label, 1], colors[label, 2]


@subroutine
def _tagged(squared: np.float32, label: int) -> np.int32:
    return np.int32(recast(squared) & ~_LABEL_BITS | label)


@subroutine
def label_of(votes: WeightedSamples, i: int) -> np.int32:
    """In a kernel, the colour that vote i was last given."""
    return np.int32(votes.nearest[i] & _LABEL_BITS)


@subroutine
def squared_distance(
    votes: WeightedSamples, i: int, x: np.float32, y: np.float32, z: np.float32
) -> Any:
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
def _fill_losses(votes: WeightedSamples, losses: Singles) -> None:
    """From the squared distances that `_assign` has left."""
    for i in range(len(losses)):
        losses[i] = _loss(votes, i, recast(votes.nearest[i]))


@subroutine
def _loss(votes: WeightedSamples, i: int, squared: np.float32) -> Any:
    height = bell_root(squared, _BELL_REACH)
    return votes.say[i] * squared - votes.reward[i] * (height * height) * (height * height)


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


@subroutine
def _total_loss(votes: WeightedSamples, colors: Singles, penalty: float) -> float:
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
