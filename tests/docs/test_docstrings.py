"""The examples of the public names can be pasted: they run without their module's globals."""

import doctest
import re

import pytest

import ritornello as rt

DOCTESTS = [
    test
    for name in rt.__all__
    for test in doctest.DocTestFinder().find(getattr(rt, name), name, globs={})
    if test.examples
]


@pytest.mark.parametrize("test", DOCTESTS, ids=lambda test: test.name)
def test_an_example_runs_in_an_empty_namespace(test, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    assert doctest.DocTestRunner().run(test, out=report.append).failed == 0, "".join(report)
    assert not re.search(r"(from|import) ritornello\.", test.docstring), "it imports a private module"


def test_the_examples_of_functions_and_classes_are_found():
    assert {"find_themes", "Library"} <= {test.name.partition(".")[0] for test in DOCTESTS}
