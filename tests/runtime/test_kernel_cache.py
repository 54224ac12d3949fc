"""A kernel gives its answer whatever state its cache is in."""

import errno
import runpy
import sys
from types import ModuleType
from unittest.mock import Mock

import pytest
from numba import config
from numba.core import caching

from ritornello.runtime.jit import kernel

pytestmark = pytest.mark.compiled


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Gives a kernel as a new process would find it. Its cache may lie beside it, or in tmp_path/home."""
    source = tmp_path / "doubling.py"
    source.write_text("def double(number):\n    return 2 * number\n")
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setitem(sys.modules, "doubling", ModuleType("doubling"))
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "home" / "cache"))
    return lambda: kernel(runpy.run_path(str(source), run_name="doubling")["double"])


def is_loaded_from_the_cache(double):
    assert double(21) == 42
    return bool(double.stats.cache_hits)


def test_a_read_only_install_caches_in_the_home_folder(new_kernel, tmp_path):
    (tmp_path / "__pycache__").touch()  # Permissions would not stop root.
    assert [is_loaded_from_the_cache(new_kernel()) for _ in range(2)] == [False, True]
    assert list((tmp_path / "home").rglob("*.nbi"))


def test_no_folder_can_be_written(new_kernel, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    assert not is_loaded_from_the_cache(new_kernel())


def test_without_a_home_folder_no_tilde_is_made(new_kernel, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", "~/.cache")
    monkeypatch.chdir(tmp_path)
    assert not is_loaded_from_the_cache(new_kernel())
    assert not (tmp_path / "~").exists()


def test_the_disk_is_full(new_kernel, tmp_path, monkeypatch):
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", Mock(side_effect=OSError(errno.ENOSPC, "")))
    assert not is_loaded_from_the_cache(new_kernel())
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_written_again(new_kernel, tmp_path, pattern):
    new_kernel()(1)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[:50])
    assert [is_loaded_from_the_cache(new_kernel()) for _ in range(2)] == [False, True]
