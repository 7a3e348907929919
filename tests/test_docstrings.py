"""Every public name has a numpydoc docstring whose example runs, and the reference page is current."""

import doctest
import inspect
import re

import api_reference
import pytest
from matplotlib import pyplot

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in api_reference.PACKAGES
    for name in package.__all__
}
METHODS = {
    f"{name}.{member_name}": member
    for name, item in PUBLIC.items()
    if inspect.isclass(item)
    for member_name, member in api_reference.public_members(item).items()
}
FUNCTIONS = {name: item for name, item in (PUBLIC | METHODS).items() if inspect.isfunction(item)}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name):
    item = PUBLIC[name]
    assert ">>>" in item.__doc__
    pyplot.switch_backend("agg")
    runner = doctest.DocTestRunner(verbose=False)
    for example in doctest.DocTestFinder().find(item, globs={item.__name__: item}):
        runner.run(example)
    pyplot.close("all")
    assert (runner.tries > 0, runner.failures) == (True, 0)


def test_every_method_and_property_has_a_docstring():
    assert [name for name, member in METHODS.items() if not inspect.getdoc(member)] == []


def test_every_parameter_is_documented():
    missing = []
    for name, function in FUNCTIONS.items():
        heads = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(function), re.MULTILINE)
        documented = {"self", "cls", *(word for head in heads for word in head.split(", "))}
        missing += [
            (name, x) for x in inspect.signature(function).parameters if x not in documented
        ]
    assert missing == []


def test_the_reference_page_is_current():
    is_current = api_reference.PAGE.read_text(encoding="utf-8") == api_reference.reference()
    assert is_current, "run: python scripts/api_reference.py"
