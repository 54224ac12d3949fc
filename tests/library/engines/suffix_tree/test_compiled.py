import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ritornello
from ritornello.library.engines.suffix_tree import compiled
from ritornello.library.engines.suffix_tree.settings import LAYOUTS
from ritornello.library.engines.suffix_tree.state import (
    QUEUES,
    TREE_ROW,
)
from tests.library.engines.suffix_tree.texts import (
    NEW,
    SMALL,
    assert_indexes,
    contents,
    grow,
    random_lines,
    text_of,
)


@pytest.mark.compiled
def test_an_edit_to_any_module_outdates_the_compiled_code(tmp_path):
    source = Path(ritornello.__file__).parent
    copy = shutil.copytree(source, tmp_path / "ritornello", ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "from ritornello.library.engines.suffix_tree import compiled, eviction, settings, state;"
        "print(compiled.run_compiled(eviction.evict, state.make_pool(settings.TreeSettings(), 1, 0)))"
    )

    def head_of_the_exit_queue():
        return int(subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stdout)

    assert head_of_the_exit_queue() == QUEUES
    edited = copy / "library" / "engines" / "suffix_tree" / "settings.py"
    edited.write_text(edited.read_text().replace("MOST_TREES = 64", "MOST_TREES = 100"))
    assert head_of_the_exit_queue() == QUEUES + 36 * TREE_ROW


every_layout = pytest.mark.parametrize("layout", LAYOUTS)


@pytest.mark.compiled
@every_layout
def test_interpreting_and_compiling_write_the_same_files(tmp_path, request, layout):
    design = SMALL | {"layout": layout, "policy": "top-q", "buffer_pages": 6, "regroup": 2}
    texts = [text_of(random_lines(12, seed)) for seed in range(2)]
    grow(tmp_path / "compiled", design, *texts)
    request.getfixturevalue("interpreted")
    assert_indexes(grow(tmp_path / "interpreted", design, *texts), b"".join(texts))
    assert contents(tmp_path / "compiled") == contents(tmp_path / "interpreted")


@pytest.mark.skipif(not hasattr(os, "pread"), reason="the other tests go this way already")
def test_systems_without_pread(tmp_path, monkeypatch):
    grow(tmp_path / "with", SMALL, NEW, NEW)
    monkeypatch.delattr(os, "pread")
    monkeypatch.setattr(compiled, "_TRANSFERS", compiled._find_transfers())
    assert_indexes(grow(tmp_path / "without", SMALL, NEW, NEW), NEW + NEW)
    assert contents(tmp_path / "with") == contents(tmp_path / "without")
