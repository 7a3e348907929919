"""A local search for the few colours that best represent a set of weighted samples.

A sample at distance d from its nearest colour has this loss:

    weight * d² - reward * K(d) + outlier_cost * S(d)

The first term is that of k-means, and keeps every sample near some colour. In the second, K is the
compact kernel `max(1 - d² / support, 0)⁴`. That makes it a kernel density estimate, which draws the
colours to its modes rather than to means between them. In the third, S is a smoothstep in d² from 0
to 1. It counts the outliers: samples so far from the palette that they change colour altogether.
Each pair of near-duplicate colours adds a penalty.

Colours move by Modal EM, the mean-shift iteration of Li, Ray and Lindsay (2007).
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Int32s, Singles, Singles2D
from segmode._runtime.kernels import kernel, recast, subroutine


@dataclass(frozen=True)
class _Tuning:
    """Chosen on the BSDS500 training set."""

    kernel_support: float = 128.0  # in ΔE²; the kernel resembles a Gaussian of bandwidth 4
    # In ΔE, where S leaves 0 and reaches 1. A narrower step makes palettes less stable.
    outlier_range: tuple[float, float] = (15.0, 35.0)
    duplicate_distance: float = 12.0  # in ΔE; closer palette colours are penalised
    duplicate_penalty: float = 450.0  # in ΔE², for two equal colours; divided by the palette's size
    min_relocation: float = 10.0  # in ΔE; after a shorter move a colour would only climb back
    min_separation: float = 10.4  # in ΔE; `refine` brings no two colours closer than this
    trial_steps: int = 6  # Modal EM steps before a move is judged; they keep palettes stable
    gain_margin: float = 5.0  # a factor, see `_refine_trial`; with 1, palettes are less stable


_TUNING = _Tuning()

_KERNEL_SUPPORT = np.float32(_TUNING.kernel_support)
_OUTLIER_START = np.float32(_TUNING.outlier_range[0] ** 2)
_OUTLIER_SCALE = np.float32(1 / (_TUNING.outlier_range[1] ** 2 - _TUNING.outlier_range[0] ** 2))
_UNASSIGNED = np.float32(1e5)  # the squared distance of a sample that has no colour yet
_FAR = np.float32(1e4)  # a colour with this coordinate is nearest to no sample
_LANES = 32  # the samples are padded to a multiple of this, for vector instructions
_CACHE_LINE = 16  # in float32 values
_LABEL_BITS = np.int32(255)

# Plain literals would make numba compute in double precision.
_ZERO = np.float32(0)
_ONE = np.float32(1)


class WeightedSamples(NamedTuple):
    """Weighted colours, with workspace for what the kernels compute about each."""

    coords: Singles2D  # 3 x n
    weights: Singles  # the factor of the squared distance in the loss
    rewards: Singles  # the factor of the kernel in the loss
    outlier_costs: Singles  # the factor of the smoothstep in the loss
    # The float32 bits of the squared distance to the nearest colour, with the lowest 8 replaced by
    # that colour's label. They sort as the distances do, so one integer minimum finds both.
    nearest: Int32s
    scratch: Singles  # each sample's Modal EM weight or its loss, whichever was computed last


class _Workspace(NamedTuple):
    candidates: Singles2D  # m x 3
    costs: Singles2D  # the m x n cost matrix: each sample's loss if that candidate were its colour
    trial: Singles2D  # k x 3: the palette being tried


def empty_samples(*groups: Floats) -> WeightedSamples:
    """Return samples of zero weight at the points of `groups`, for the caller to weigh.

    Further samples of zero weight pad the arrays, so that no vectorised loop needs a scalar tail.
    """
    # One block holds the three coordinates and the five other fields, a row for each.
    rows = _aligned(8, -(-sum(map(len, groups)) // _LANES) * _LANES)
    rows.fill(0)
    start = 0
    for points in groups:
        _store_coordinates(np.ascontiguousarray(points), start, rows)
        start += len(points)
    return WeightedSamples(rows[:3], rows[3], rows[4], rows[5], rows[6].view(np.int32), rows[7])


def _aligned(height: int, width: int) -> Singles:
    """Return an empty array that starts on a cache line, so that no vector load spans two."""
    values = np.empty(height * width + _CACHE_LINE, np.float32)
    start = _alignment_offset(values)
    return values[start : start + height * width].reshape(height, width)


@kernel
def _alignment_offset(values: Singles) -> int:
    return -(np.int64(values.ctypes.data) // 4) % _CACHE_LINE  # type: ignore[return-value]


@kernel
def _store_coordinates(points: Floats2D, start: int, rows: Singles2D) -> None:
    xs, ys, zs = rows[0, start:], rows[1, start:], rows[2, start:]
    for i in range(len(points)):
        xs[i], ys[i], zs[i] = points[i, 0], points[i, 1], points[i, 2]


def search(
    samples: WeightedSamples,
    candidates: Floats,
    start: Floats,
    count: int,
    *,
    fixed: int = 0,
    sweeps: int = 0,
    steps: int = _TUNING.trial_steps,
) -> Floats:
    """Return `count` colours that begin as `start`, of which the first `fixed` never move.

    Colours are added greedily from `candidates`. Then, in each of `sweeps` rounds, every colour is
    tried at the best other candidate, and the move is kept if it lowers the loss. After each change
    all colours take `steps` Modal EM steps. With `steps=0` they stay on the candidates.
    """
    colors = np.zeros((count, 3), np.float32)
    colors[: len(start)] = start
    costs = _aligned(len(candidates), len(samples.weights))
    workspace = _Workspace(
        np.ascontiguousarray(candidates, np.float32), costs, np.empty_like(colors)
    )
    _search(samples, workspace, colors, len(start), fixed, sweeps, steps)
    return colors.astype(np.float64)


def refine(samples: WeightedSamples, start: Floats, fixed: int, steps: int) -> Floats:
    """Move each colour but the first `fixed` by `steps` Modal EM steps on its nearest samples.

    Afterwards `samples` holds the labels and the Modal EM weights of the last step.
    """
    colors = np.array(start, np.float32, order="C")
    _refine(samples, colors, fixed, steps, _TUNING.min_separation)
    return colors.astype(np.float64)


@kernel
def _search(
    samples: WeightedSamples,
    workspace: _Workspace,
    colors: Singles2D,
    placed: int,
    fixed: int,
    sweeps: int,
    steps: int,
) -> None:
    """`search`, in place, on `colors` of which the first `placed` are set."""
    # Fill the cost matrix. Distances are rounded as in `_assign`, so that the two compare exactly.
    for j in range(len(workspace.candidates)):
        x, y, z = _coordinates(workspace.candidates, j, -1)
        losses = workspace.costs[j]
        for i in range(len(losses)):
            losses[i] = _loss(
                samples, i, recast(_with_label(squared_distance(samples, i, x, y, z), 0))
            )

    count = len(colors)
    penalty = _TUNING.duplicate_penalty / count
    best_loss = _total_loss(samples, colors[:placed], penalty)
    failures = 0
    # Each turn adds a colour until the palette is full. Later turns try to relocate one.
    for turn in range(placed, count + sweeps * (count - fixed)):
        is_new = turn < count
        slot = turn if is_new else fixed + (turn - count) % (count - fixed)
        trial = workspace.trial[: min(turn + 1, count)]
        _copy(colors, trial)
        _assign(samples, trial, slot)  # Without the colour in `slot`.
        _fill_losses(samples, samples.scratch)
        # Without Modal EM steps no colour climbs back, so a nearby candidate is worth a trial too.
        min_move = _TUNING.min_relocation if steps and not is_new else 0.0
        best = _best_candidate(workspace, samples.scratch, trial, slot, min_move, penalty)
        _copy(workspace.candidates[best:], trial[slot : slot + 1])
        # While colours are still missing, one step is enough, since they will move again.
        trial_steps = steps if turn >= count - 1 else min(steps, 1)
        is_promising = _refine_trial(
            samples, trial, fixed, trial_steps, np.inf if is_new else best_loss
        )
        loss = _total_loss(samples, trial, penalty) if is_promising else np.inf
        failures += 1
        if is_new or loss < best_loss:
            best_loss = loss
            failures = 0
            _copy(trial, colors[: len(trial)])
        if failures == count - fixed:  # From here on, the same trials would repeat.
            break


@subroutine
def _refine_trial(
    samples: WeightedSamples, colors: Singles, fixed: int, steps: int, target: float
) -> bool:
    """Take `steps` Modal EM steps, and return False early if the loss will not reach `target`.

    The gain usually shrinks with each step. So a trial is abandoned once it would miss the target
    even if every remaining step gained `gain_margin` times as much as the last one.
    """
    before = np.inf
    for step in range(steps):
        loss = _expectation_step(samples, colors)
        if loss - _TUNING.gain_margin * (steps - step) * (before - loss) > target:
            return False
        before = loss
        _maximization_step(samples, colors, fixed, 0.0)
    return True


@kernel
def _refine(
    samples: WeightedSamples, colors: Singles2D, fixed: int, steps: int, separation: float
) -> None:
    for _ in range(steps):
        _expectation_step(samples, colors)
        _maximization_step(samples, colors, fixed, separation)


@subroutine
def _expectation_step(samples: WeightedSamples, colors: Singles) -> float:
    """Assign each sample to its nearest colour, and return the samples' total loss.

    `samples.scratch` receives the Modal EM weights: the derivative of each sample's loss with
    respect to its squared distance.
    """
    _assign(samples, colors, -1)
    em_weights = samples.scratch
    total = _ZERO
    for i in range(len(em_weights)):
        squared = recast(samples.nearest[i])
        root = kernel_root(squared, _KERNEL_SUPPORT)
        ramp = _outlier_ramp(squared)
        total += _loss(samples, i, squared)
        em_weights[i] = (
            samples.weights[i]
            + samples.rewards[i] * (np.float32(4) / _KERNEL_SUPPORT) * root * root * root
            + samples.outlier_costs[i] * (np.float32(6) * _OUTLIER_SCALE) * ramp * (_ONE - ramp)
        )
    return float(total)


@subroutine
def _maximization_step(
    samples: WeightedSamples, colors: Singles, fixed: int, separation: float
) -> None:
    """Move each colour to the mean of its samples under their Modal EM weights."""
    em_weights = samples.scratch
    for label in range(fixed, len(colors), 2):  # Two colours share each pass over the samples.
        total = x = y = z = next_total = next_x = next_y = next_z = _ZERO
        for i in range(len(em_weights)):
            em_weight = em_weights[i]
            weight = em_weight if label_of(samples, i) == np.int32(label) else _ZERO
            next_weight = em_weight if label_of(samples, i) == np.int32(label + 1) else _ZERO
            total += weight
            x += weight * samples.coords[0, i]
            y += weight * samples.coords[1, i]
            z += weight * samples.coords[2, i]
            next_total += next_weight
            next_x += next_weight * samples.coords[0, i]
            next_y += next_weight * samples.coords[1, i]
            next_z += next_weight * samples.coords[2, i]
        if total > 0:
            _move(colors, label, (x / total, y / total, z / total), separation)
        if next_total > 0:
            target = next_x / next_total, next_y / next_total, next_z / next_total
            _move(colors, label + 1, target, separation)


@subroutine
def _move(colors: Singles, label: int, target: Any, separation: float) -> None:
    """Move a colour to `target`, unless that approaches another colour within `separation`."""
    for other in range(len(colors) if separation else 0):
        if _distance(target, colors[other]) < min(
            separation, _distance(colors[label], colors[other])
        ):
            return
    for axis in range(3):
        colors[label, axis] = target[axis]


@subroutine
def _assign(samples: WeightedSamples, colors: Singles, left_out: int) -> None:
    """Fill `samples.nearest`, ignoring the colour `left_out` (-1 for none)."""
    nearest = samples.nearest
    for i in range(len(nearest)):
        nearest[i] = recast(_UNASSIGNED)
    for label in range(0, len(colors), 2):  # Two colours share each pass over the samples.
        x, y, z = _coordinates(colors, label, left_out)
        next_x, next_y, next_z = _coordinates(colors, label + 1, left_out)
        for i in range(len(nearest)):
            one = _with_label(squared_distance(samples, i, x, y, z), label)
            other = _with_label(squared_distance(samples, i, next_x, next_y, next_z), label + 1)
            nearest[i] = min(nearest[i], one, other)


@subroutine
def _coordinates(colors: Singles, label: int, left_out: int) -> tuple[Any, Any, Any]:
    """Return a colour, or a point far from all samples if it is left out or past the end."""
    if label == left_out or label == len(colors):
        return _FAR, _FAR, _FAR
    return colors[label, 0], colors[label, 1], colors[label, 2]


@subroutine
def _with_label(squared: np.float32, label: int) -> np.int32:
    """Pack a squared distance and a label as `WeightedSamples.nearest` holds them."""
    return np.int32(recast(squared) & ~_LABEL_BITS | label)


@subroutine
def label_of(samples: WeightedSamples, i: int) -> np.int32:
    """In a kernel, return the label of the colour that sample i was last assigned to."""
    return np.int32(samples.nearest[i] & _LABEL_BITS)


@subroutine
def squared_distance(
    samples: WeightedSamples, i: int, x: np.float32, y: np.float32, z: np.float32
) -> Any:
    """In a kernel, return the squared distance from sample i to the colour (x, y, z)."""
    dx = samples.coords[0, i] - x
    dy = samples.coords[1, i] - y
    dz = samples.coords[2, i] - z
    return dx * dx + dy * dy + dz * dz


@subroutine
def kernel_root(squared: np.float32, support: np.float32) -> np.float32:
    """In a kernel, return the fourth root of K, which is 0 from the squared distance `support`."""
    root = _ONE - squared / support
    return root if root > _ZERO else _ZERO


@subroutine
def _fill_losses(samples: WeightedSamples, losses: Singles) -> None:
    """Compute each sample's loss from the squared distance that `_assign` stored."""
    for i in range(len(losses)):
        losses[i] = _loss(samples, i, recast(samples.nearest[i]))


@subroutine
def _loss(samples: WeightedSamples, i: int, squared: np.float32) -> Any:
    root = kernel_root(squared, _KERNEL_SUPPORT)
    ramp = _outlier_ramp(squared)
    return (
        samples.weights[i] * squared
        - samples.rewards[i] * (root * root) * (root * root)
        + samples.outlier_costs[i] * (ramp * ramp) * (np.float32(3) - np.float32(2) * ramp)
    )


@subroutine
def _outlier_ramp(squared: np.float32) -> Any:
    """Return the argument of the smoothstep S, which rises linearly in `squared` from 0 to 1."""
    ramp = (squared - _OUTLIER_START) * _OUTLIER_SCALE
    ramp = ramp if ramp > _ZERO else _ZERO
    return ramp if ramp < _ONE else _ONE


@subroutine
def _best_candidate(
    workspace: _Workspace,
    losses: Singles,
    colors: Singles,
    slot: int,
    min_move: float,
    penalty: float,
) -> int:
    """Return the candidate that would lower `losses` most if it were put in `slot`.

    Candidates within `min_move` of the colour that is in `slot` now are skipped.
    """
    best = 0
    best_loss = np.inf
    for j in range(len(workspace.candidates)):
        candidate = workspace.candidates[j]
        if min_move and _distance(candidate, colors[slot]) < min_move:
            continue
        # Summing the change, not the total, keeps the smallest gains from being rounded away.
        change = _ZERO
        for i in range(len(losses)):
            step = workspace.costs[j, i] - losses[i]
            change += step if step < _ZERO else _ZERO
        if change < best_loss:
            loss = float(change) + penalty * _duplication(candidate, colors, slot)
            if loss < best_loss:
                best = j
                best_loss = loss
    return best


@subroutine
def _total_loss(samples: WeightedSamples, colors: Singles, penalty: float) -> float:
    _assign(samples, colors, -1)
    _fill_losses(samples, samples.scratch)
    losses = _ZERO
    for i in range(len(samples.scratch)):
        losses += samples.scratch[i]
    total = np.float64(losses)
    for label in range(len(colors)):
        total += penalty * _duplication(colors[label], colors[:label], -1)
    return total


@subroutine
def _duplication(color: Singles, others: Singles, left_out: int) -> float:
    """Count the near-duplicates of `color` among `others`.

    Each counts from 0 at `duplicate_distance` to 1 where the two colours are equal.
    """
    total = 0.0
    for label in range(len(others)):
        if label != left_out:
            total += max(1 - _distance(color, others[label]) / _TUNING.duplicate_distance, 0.0)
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
