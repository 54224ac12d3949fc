import shutil
from importlib.resources import files

import pytest
import verovio

from ritornello.demo import example
from ritornello.errors import RitornelloError
from ritornello.output import encode
from ritornello.views import engraving


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Verovio as on Windows, under a user name that is not ASCII."""
    folder = tmp_path / "Dvořák"
    folder.mkdir()
    monkeypatch.setattr(engraving, "files", lambda _: folder)
    wide = verovio.toolkit.setResourcePath
    monkeypatch.setattr(verovio.toolkit, "setResourcePath", lambda self, at: at.isascii() and wide(self, at))
    monkeypatch.setattr(engraving, "_draw_cached", engraving._draw)
    engraving._toolkit.cache_clear()
    yield folder
    engraving._toolkit.cache_clear()


def test_fonts_are_found_under_any_user_name(install):
    shutil.copytree(files("verovio") / "data", install / "data")
    treble_clef = b"E050"
    assert treble_clef in encode([example().select("1-2")], ".html")


def test_missing_fonts_are_named(install):
    with pytest.raises(RitornelloError, match=r"Dvořák.*cannot open its music fonts"):
        encode([example().select("1-2")], ".html")
