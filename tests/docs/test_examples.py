"""Every example in the README, the tutorial and the guides runs, and prints what its page shows."""

import subprocess

import pytest

from tests.docs.examples import PAGES, ROOT, examples_in, readers_folder, refreshed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_page_shows_what_its_examples_print(page):
    text = page.read_text("utf-8")
    assert examples_in(text)
    with readers_folder(page):
        assert refreshed(text) == text, "if the change is intended: python -m tests.docs.refresh"


def test_stale_output_is_replaced():
    page = (
        "Text\n\n```python\nprint(1 + 1)\n```\n\n```text\n{}\n```\n\n```sh\necho a\n```\n\n```text\n{}\n```\n"
    )
    assert refreshed(page.format("3\n4", "b")) == page.format("2", "a")


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ("sh\nritornello themes absent.mid", RuntimeError),
        ("sh\nfalse\ntrue", subprocess.CalledProcessError),
        ("python\nrt.example()", NameError),
        ("console\n$ true", ValueError),
    ],
)
def test_an_example_that_cannot_be_pasted_fails(block, error):
    with pytest.raises(error):
        refreshed(f"```{block}\n```\n")
