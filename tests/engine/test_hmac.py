import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

from segmode import SegmodeError, SegmodeWarning, engine
from segmode._runtime.jit import numba_function
from segmode._runtime.threads import limit_threads
from segmode.engine._modal.gaussian import exp_negative

seeds = st.integers(0, 10**6)
BANDWIDTHS = [0.3, 0.6, 1.2, 2.5]


def test_the_polynomial_exponential_is_accurate():
    values = -np.geomspace(1e-9, 600, 10_000)
    out = np.array(list(map(numba_function(exp_negative), values)))
    assert np.abs(out / np.exp(values) - 1).max() < 2e-13


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
@given(seeds, st.integers(1, 5))
def test_every_mem_step_is_the_papers_and_ascends(seed, dimensions):
    points, weights = oracles.blobs(seed, 40, dimensions)
    x = 3 * points
    for _ in range(12):
        moved = engine.modal_em(points, 0.5, weights=weights, starts=x, max_steps=1)
        assert moved == pytest.approx(oracles.mem_step(points, weights, 0.5, x), abs=1e-9)
        before, after = (oracles.log_density(points, weights, 0.5, at) for at in (x, moved))
        assert (after >= before - 1e-12).all()
        x = moved


def test_mem_climbs_from_where_the_density_underflows():
    ends = engine.modal_em(
        [[0.0], [10.0], [5000.0]], 0.1, weights=[1, 1, 0], starts=[[-900.0], [5000.0]]
    )
    assert ends[:, 0] == pytest.approx([0, 10], abs=1e-6)


def test_running_out_of_steps_warns():
    with pytest.warns(SegmodeWarning, match="did not converge"):
        engine.modal_em(oracles.blobs(0)[0], 1.0, max_steps=2)


@given(seeds, st.integers(1, 4))
def test_hmac_matches_the_naive_version_and_nests(seed, dimensions):
    points, weights = oracles.blobs(seed, 60, dimensions)
    hierarchy = engine.hmac(points, BANDWIDTHS, weights=weights)
    for level, (modes, labels) in zip(
        hierarchy.levels, oracles.hmac(points, weights, BANDWIDTHS), strict=True
    ):
        assert oracles.same_partition(level.labels, labels)
        assert level.modes[level.labels] == pytest.approx(modes[labels], abs=1e-4)
        assert (np.diff(level.sizes) <= 0).all()
    for fine, coarse in zip(hierarchy.labels, hierarchy.labels[1:], strict=False):
        assert len(set(zip(fine, coarse, strict=True))) == len(set(fine))


@given(seeds, st.sampled_from([None, 12]))
def test_integer_weights_equal_repeated_points(seed, centers):
    points, _ = oracles.blobs(seed)
    repeats = np.random.default_rng(seed).integers(0, 4, len(points))
    weighted = engine.hmac(points, BANDWIDTHS, weights=repeats, centers=centers)
    repeated = engine.hmac(points.repeat(repeats, axis=0), BANDWIDTHS, centers=centers)
    assert np.array_equal(weighted.labels.repeat(repeats, axis=1), repeated.labels)
    assert weighted.levels[0].modes == pytest.approx(repeated.levels[0].modes, abs=1e-5)


@given(seeds)
def test_row_order_does_not_matter(seed):
    points, weights = oracles.blobs(seed)
    order = np.random.default_rng(seed).permutation(len(points))
    shuffled = engine.hmac(points[order], BANDWIDTHS, weights=weights[order])
    assert np.array_equal(
        engine.hmac(points, BANDWIDTHS, weights=weights).labels[:, order], shuffled.labels
    )


def test_thread_count_changes_no_bit():
    points, weights = oracles.blobs(3, 1500)
    results = []
    for threads in (1, 2, 5):
        with limit_threads(threads):
            level = engine.mac(points, 0.15, weights=weights)
            results.append(
                (
                    level.modes.tobytes(),
                    level.labels.tobytes(),
                    engine.merge(level).labels.tobytes(),
                )
            )
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
@pytest.mark.parametrize("centers", [None, 30])
def test_scale_and_offset_do_not_matter(scale, offset, centers):
    points, _ = oracles.blobs(5)
    moved = engine.mac(points * scale + offset, 0.5 * scale, centers=centers)
    plain = engine.mac(points, 0.5, centers=centers)
    assert np.array_equal(moved.labels, plain.labels)
    assert np.array_equal(engine.merge(moved).labels, engine.merge(plain).labels)


def test_one_point_duplicates_and_constant_columns():
    assert engine.mac([[3.0, 4.0]], 1).modes.tolist() == [[3, 4]]
    assert engine.mac([[7, 0], [7, 0], [7, 9], [7, 0]], 1).labels.tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([[0.0], [np.nan]], {}, "NaN or infinity in row 1"),
        ([[np.inf]], {}, "NaN or infinity"),
        (np.zeros((0, 2)), {}, "at least one row"),
        ([1.0, 2.0], {}, "reshape"),
        ([["a"]], {}, "real numbers"),
        ([[1j]], {}, "real numbers"),
        ([[0.0], [1.0]], {"weights": [1, -1]}, "negative in row 1"),
        ([[0.0], [1.0]], {"weights": [0, 0]}, "all zero"),
        ([[0.0], [1.0]], {"weights": [1]}, "one for each"),
        ([[0.0]], {"bandwidths": [0]}, "above 0"),
        ([[0.0]], {"bandwidths": [2, 1]}, "rising"),
        ([[0.0]], {"centers": 0}, "centers must be"),
    ],
)
def test_bad_input_names_its_cause(points, options, cause):
    with pytest.raises(SegmodeError, match=cause):
        engine.hmac(points, **{"bandwidths": [1], **options})
