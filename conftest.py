"""What the tests and the examples in docstrings share."""

import os

import pytest

if os.name != "posix":  # These need resource limits, or run the manual's examples in Bash.
    collect_ignore = [
        "tests/docs/test_examples.py",
        "tests/fuzzing/__main__.py",
        "tests/library/indexing/interrupting.py",
    ]


def pytest_runtest_setup(item):
    if os.environ.get("NUMBA_DISABLE_JIT") == "1" and item.get_closest_marker("compiled"):
        pytest.skip("needs compiled kernels")


@pytest.fixture(autouse=True)
def _doctests_in_an_empty_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
