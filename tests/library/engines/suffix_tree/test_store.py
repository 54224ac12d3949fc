import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from ritornello.library.engines.protocol import DamageError
from ritornello.library.engines.suffix_tree import store
from ritornello.library.engines.suffix_tree.engine import SuffixTree
from ritornello.library.library import Library
from tests.library.engines.suffix_tree.texts import (
    NEW,
    OLD,
    SMALL,
    SYMBOLS,
    assert_indexes,
    contents,
    grow,
    random_lines,
    scan,
    text_of,
)
from tests.library.tunes import FATE, write_collection

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def test_a_stop_at_any_step_of_a_commit_leaves_all_or_nothing(tmp_path, monkeypatch):
    """The folder is copied before each step, which is what a kill there would leave."""
    folder, numbers = tmp_path / "tree", count()
    grow(folder, SMALL, OLD)

    def copying(step):
        def copy_first(*arguments):
            shutil.copytree(folder, tmp_path / f"stop-{next(numbers)}")
            return step(*arguments)

        return copy_first

    with monkeypatch.context() as patch:
        for owner, name in ((os, "fsync"), (os, "ftruncate"), (store, "write_at")):
            patch.setattr(owner, name, copying(getattr(owner, name)))
        grow(folder, SMALL, NEW)
    states = set()
    for stop in tmp_path.glob("stop-*"):
        tree = grow(stop, SMALL)
        states.add((tree.covered, bool(tree.store.manifest.journal)))
        assert_indexes(tree, (OLD + NEW)[: tree.covered])
        tree.check()
        with closing(SuffixTree(stop, SMALL, writing=True)) as writer:
            if writer.covered == len(OLD):
                writer.add(NEW)
        assert contents(stop) == contents(folder)
    assert states == {(len(OLD), False), (len(OLD + NEW), True), (len(OLD + NEW), False)}


@posix_only
@pytest.mark.compiled
def test_a_kill_inside_the_compiled_construction(tmp_path):
    grow(tmp_path, SMALL, OLD)
    script = (
        "import sys; from pathlib import Path; from tests.library.engines.suffix_tree.texts import *;"
        "grow(Path(sys.argv[1]), SMALL, text_of(random_lines(20_000)))"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[4]) as writer:
        while (tmp_path / "nodes").stat().st_size < 200_000 and writer.poll() is None:
            time.sleep(0.005)
        writer.kill()
    assert writer.returncode == -signal.SIGKILL
    assert (tmp_path / "journal").stat().st_size
    assert_indexes(grow(tmp_path, SMALL), OLD)
    assert_indexes(tree := grow(tmp_path, SMALL, NEW), OLD + NEW)
    tree.check()


@posix_only
@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("limit", [1000, 9000, 30_000])
def test_a_full_disk_loses_nothing_and_gives_the_reason(tmp_path, limit):
    import resource

    old = text_of(random_lines(20))
    grow(tmp_path, SMALL, old)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limits[1]))
    try:
        with pytest.raises(OSError, match=os.strerror(errno.EFBIG)):
            grow(tmp_path, SMALL, OLD)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before
    assert_indexes(grow(tmp_path, SMALL, NEW), old + NEW)


@pytest.mark.parametrize("name", ["nodes", "journal", "tree.json"])
def test_a_damaged_file_is_detected_on_opening(tmp_path, name):
    grow(tmp_path, SMALL, OLD)
    path = tmp_path / name
    if name == "journal":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes().replace(b'"covered": 1', b'"covered": 2')[: 2048 * 3])
    with pytest.raises(DamageError, match=name):
        grow(tmp_path, SMALL)


def test_a_torn_page_is_searched_around_and_mended_by_the_next_addition(tmp_path):
    files = write_collection(tmp_path / "tunes", 9)
    library = Library(tmp_path / "library", engine="suffix-tree", settings=SMALL)
    library.add(files[:8])
    with next(library.path.glob("index-*/engine/nodes")).open("r+b") as nodes:
        nodes.seek(512)
        nodes.write(bytes(512))
    hits = library.search(FATE)
    assert (hits.total, ["page 0 is damaged" in warning for warning in hits.warnings]) == (8, [True])
    library.add(files[8])
    hits = library.search(FATE)
    assert (hits.total, hits.warnings, library.check()) == (9, (), [])


def test_an_overtaken_reader_starts_again(tmp_path):
    reader = grow(tmp_path, SMALL, OLD)
    assert_indexes(reader, OLD)
    grow(tmp_path, SMALL, NEW, NEW)
    assert_indexes(reader, OLD + NEW + NEW)
    assert reader.covered == len(OLD)


def test_threads_search_while_commits_go_on(tmp_path):
    reader, whole = grow(tmp_path, SMALL | {"regroup": 2}, OLD), OLD + NEW * 25
    query = SYMBOLS[:2]
    expected = scan(whole, query)

    def search(writing):
        sizes = set()
        while not writing.done():
            found = sorted(reader.find(query).tolist())
            assert found == expected[: len(found)]
            sizes.add(len(found))
        return sizes

    with ThreadPoolExecutor(4) as threads:
        writing = threads.submit(grow, tmp_path, SMALL | {"regroup": 2}, *[NEW] * 25)
        sizes = set().union(*threads.map(search, [writing] * 3))
    assert_indexes(writing.result(), whole)
    assert sizes <= {len(scan(OLD + NEW * commits, query)) for commits in range(26)}


@pytest.mark.compiled
def test_one_tune_rewrites_few_pages_of_a_large_tree(tmp_path):
    before = grow(tmp_path, {}, text_of(random_lines(8000))).store.manifest
    after = grow(tmp_path, {}, text_of(random_lines(1, seed=5))).store.manifest
    assert 0 < after.writes - before.writes < sum(before.pages) / 10


def test_a_reader_outlives_its_files(tmp_path):
    reader = grow(tmp_path / "tree", SMALL, OLD)
    shutil.rmtree(tmp_path / "tree", ignore_errors=True)
    assert_indexes(reader, OLD)
