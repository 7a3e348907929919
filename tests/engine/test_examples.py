"""Every public function and class for clustering has an example, and the examples run."""

import doctest

import pytest
from matplotlib import pyplot

from segmode import engine, estimators, plots

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (engine, estimators, plots)
    for name in package.__all__
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name):
    assert ">>>" in PUBLIC[name].__doc__
    pyplot.switch_backend("agg")
    runner = doctest.DocTestRunner(verbose=False)
    for example in doctest.DocTestFinder().find(PUBLIC[name], globs={}):
        runner.run(example)
    pyplot.close("all")
    assert runner.tries > 0
    assert runner.failures == 0
