"""Compiled kernels check their arguments, and are loaded only if they fit."""

from types import FunctionType

import numpy as np
import pytest
from llvmlite import binding

import segmode
from segmode._runtime import loading
from segmode._runtime.compiler.building import all_kernels, variants
from segmode._runtime.fingerprints import fingerprint
from segmode._runtime.kernels import Kernel, subroutine
from segmode.estimators import HMAC, ModeClustering, RuntPruning
from segmode.histogram.cells import look_up_entries
from segmode.picture.runs import Runs, _add_extents


def read_only(array):
    array = array.view()
    array.flags.writeable = False
    return array


def test_every_kernel_is_compiled_for_every_variant():
    symbols = {name: loading.symbol_of(x.python_function) for name, x in all_kernels().items()}
    assert len(symbols) > 50
    assert [
        name for name, x in symbols.items() for v in variants() if not loading.read_code(x, v)
    ] == []


@pytest.mark.parametrize(
    "labels",
    [
        np.zeros(4, np.int8),
        np.zeros(4, np.uint16),
        np.zeros((4, 1), np.uint8),
        np.zeros(8, np.uint8)[::2],
        read_only(np.zeros(4, np.uint8)),
        bytearray(4),
        None,
    ],
)
def test_a_wrong_array_is_refused_and_left_alone(labels):
    entries, table = np.arange(4, dtype=np.uint32), np.arange(1, 5, dtype=np.uint8)
    with pytest.raises(TypeError, match=r"look_up_entries takes .*writable C-contiguous 1-D uint8"):
        look_up_entries(entries, table, labels)
    assert not np.any(labels)
    look_up_entries(entries, table, right := np.zeros(4, np.uint8))
    assert list(right) == [1, 2, 3, 4]


def test_other_wrong_arguments_are_refused():
    runs = Runs.of(np.ones((2, 2), np.int64))
    outputs = np.zeros((1, 4), np.int64), np.zeros((1, 3))
    swapped = runs._replace(starts=runs.starts.astype(runs.starts.dtype.newbyteorder()))
    for arguments in (
        (runs[:2], 2),
        (list(runs), 2),
        (swapped, 2),
        (runs, 2.5),
        (runs, 2**70),
        (runs,),
    ):
        with pytest.raises(TypeError, match="add_extents takes"):
            _add_extents(*arguments, *outputs)
    _add_extents(runs, np.int32(2), *outputs)
    assert outputs[1][0, 2] == 4


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
@pytest.mark.parametrize("layout", [read_only, np.asfortranarray, lambda x: x[::-1, ::-1]])
def test_users_arrays_may_have_any_layout(coffee, rng, layout):
    image = layout(coffee[::2, ::2].copy())
    mask = layout(np.hypot(*np.indices(image.shape[:2])) > 60)
    for call, options in (
        (segmode.segment, {"smooth": True, "ignore": "background"}),
        (segmode.segment, {"mask": mask, "colors": "auto"}),
        (segmode.segment, {"mask": mask, "palette": "red, white"}),
        (segmode.segment_regions, {"mask": mask}),
        (segmode.segment_objects, {"mask": mask}),
        (segmode.segment_objects, {"labels": layout(mask.astype(np.int32))}),
    ):
        plain = {name: x.copy() if isinstance(x, np.ndarray) else x for name, x in options.items()}
        assert list(call(image, **options).labels.flat) == list(
            call(image.copy(), **plain).labels.flat
        )
    points = layout(rng.normal(size=(60, 2)) + np.repeat([[0], [9]], 30, axis=0))
    for kind in (HMAC, ModeClustering, RuntPruning):
        model = kind().fit(points, sample_weight=layout(np.ones((60, 2)))[:, 0])
        assert np.array_equal(model.predict(points), model.labels_)


def test_the_fingerprint_follows_constants_and_subroutines():
    def inner(x):
        return x * FACTOR  # noqa: F821

    def outer(x: float) -> float:
        return helper(x)  # noqa: F821

    def with_factor(factor):
        helper = subroutine(FunctionType(inner.__code__, {"FACTOR": factor}))
        function = FunctionType(outer.__code__, {"helper": helper})
        function.__annotations__ = outer.__annotations__
        return Kernel(function).python_function

    factors = 2.0, 2.0, 2.000001, 2, np.array([2.0]), np.array([3.0])
    assert len({fingerprint(with_factor(factor)) for factor in factors}) == 5


def test_damaged_code_is_not_loaded(monkeypatch):
    symbol = loading.symbol_of(look_up_entries.python_function)
    data = loading.with_checksum(loading.read_code(symbol, loading.BASELINE))
    for damaged in (b"", data[:40], data[:100] + b"?" + data[101:]):
        monkeypatch.setattr(loading, "_read", lambda _, damaged=damaged: damaged)
        assert loading.read_code(symbol, loading.BASELINE) is None


@pytest.mark.parametrize("absent", [None, "avx2", "fma", "bmi2", "movbe"])
def test_avx2_code_needs_every_feature_that_it_may_use(monkeypatch, absent):
    features = {name: name != absent for name in loading.AVX2_FEATURES}
    monkeypatch.setattr(binding, "get_host_cpu_features", lambda: features)
    assert loading.best_variant.__wrapped__() == (loading.BASELINE if absent else loading.AVX2)
