"""Writing files where the system is not as Linux on a local disk."""

import errno
import os
import time
from pathlib import Path
from unittest.mock import Mock

import pytest

from ritornello.runtime import atomic_files


@pytest.fixture
def path(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    return tmp_path / "file"


def hold_open(monkeypatch, attempts):
    """As on Windows while another program reads the file."""
    replace, refusals = Path.replace, iter(range(attempts))

    def replace_when_closed(draft, path):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", replace_when_closed)
    monkeypatch.setattr(time, "sleep", Mock())


def test_a_file_that_is_open_for_a_moment_is_replaced(path, monkeypatch):
    hold_open(monkeypatch, 3)
    atomic_files.write_atomically(path, [b"new"])
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_open_is_left_whole(path, monkeypatch):
    hold_open(monkeypatch, 100)
    with pytest.raises(PermissionError):
        atomic_files.write_atomically(path, [b"new"])
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"old"]


def test_a_disk_without_permissions_or_syncing_of_folders(path, monkeypatch):
    def sync_files_only(descriptor):
        if os.path.samestat(os.fstat(descriptor), path.parent.stat()):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", sync_files_only)
    monkeypatch.setattr(Path, "chmod", Mock(side_effect=OSError(errno.ENOTSUP, "Not supported")))
    atomic_files.write_atomically(path, [b"new"])
    assert path.read_bytes() == b"new"
