"""What the manual says of the repository is true. `make docs` checks the links within the manual."""

import re
import tomllib

from markdown.extensions.toc import slugify

from tests.docs.examples import ROOT

PACKAGE = ROOT / "src" / "ritornello"


def test_the_links_of_the_readme_lead_somewhere():
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", (ROOT / "README.md").read_text("utf-8"))
    assert links
    for path, anchor in links:
        assert (ROOT / path).exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", (ROOT / path).read_text("utf-8"), re.MULTILINE)
            assert anchor in [slugify(heading, "-") for heading in headings]


def test_the_architecture_shows_the_layers_that_are_enforced():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    enforced = [layer.split(" | ") for layer in project["tool"]["importlinter"]["contracts"][0]["layers"]]
    section = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("## Layers")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    assert [re.findall(r"`(\w+)`", cell) for cell in first_cells] == enforced


def test_the_source_files_that_the_manual_names_exist():
    text = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    named = set(re.findall(r"`([a-z_/]+\.py)`", text))
    assert named
    assert [path for path in named if not (PACKAGE / path).exists() and not (ROOT / path).exists()] == []
