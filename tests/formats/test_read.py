import shutil
from pathlib import Path

import pytest

import ritornello as rt
from ritornello.formats import read
from ritornello.formats.read import find_files, read_bytes, read_each

CASES = Path(__file__).parent / "cases"
TUNES = "X:1\nT:One\nK:C\nCDE\n\nX:2\nT:Huge\nK:C\nZ1000000000000|C\n\nX:3\nT:Three\nK:C\nEDC\n"


def test_a_piece_is_named_after_its_file():
    piece = rt.read(CASES / "plain.mid")
    assert (piece.file, piece.title) == (str(CASES / "plain.mid"), "plain")
    assert next(read_each(CASES / "plain.mid", name="a/b.mid")).file == "a/b.mid"


def test_many_tunes(tmp_path):
    path = tmp_path / "tunes.abc"
    path.write_text(TUNES)
    with pytest.warns(UserWarning, match="read_all"):
        assert rt.read(path).title == "One"
    with pytest.warns(UserWarning, match="tunes.abc: .*line 9"):
        assert [piece.title for piece in rt.read_all(path)] == ["One", "Three"]


def test_a_warning_says_which_tune_it_is_about():
    sound, overfull = b"X:1\nT:One\nM:2/4\nK:C\nC8|D8|\n\n", b"X:2\nT:Two\nM:2/4\nK:C\nC8|D9|\n"
    first, second = read_bytes(sound + overfull, "tunes.abc")
    assert (first.warnings, second.file) == ((), "tunes.abc")
    assert second.warnings[0].startswith("piece 2 (Two), bar 2: longer")
    assert next(read_bytes(overfull, "tune.abc")).warnings[0].startswith("bar 2: longer")


@pytest.mark.parametrize(("name", "advice"), [("a.SIB", "export it as MusicXML"), ("a.xlsx", "as CSV")])
def test_an_editors_own_file_is_refused_with_advice(name, advice):
    assert advice in str(next(read_bytes(b"\x0fsomething else", name)))


def test_damage_is_a_python_warning():
    with pytest.warns(UserWarning, match="trailing_garbage.mid: byte 50"):
        assert len(rt.read(CASES / "trailing_garbage.mid")) == 3


@pytest.mark.parametrize("reader", [rt.read, rt.read_all])
@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "no such file"), (b"", "byte 0: the file is empty"), (b"Dear Ann", "byte 0: not music")],
)
def test_refusals_name_the_file(tmp_path, reader, content, message):
    if content is not None:
        (tmp_path / "letter").write_bytes(content)
    with pytest.raises(rt.ReadError, match=f"letter: {message}"):
        reader(tmp_path / "letter")


def test_an_oversized_file_is_refused(monkeypatch):
    monkeypatch.setattr(read, "MAX_FILE_BYTES", 20)
    assert "larger than the limit" in str(next(read_each(CASES / "plain.mid")))
    assert "larger than the limit" in str(next(read_bytes(bytes(21), "x.mid")))


def test_other_objects_are_wrong_usage():
    with pytest.raises(rt.InputError, match="got int"):
        rt.read(3)


def test_folders_give_only_music(tmp_path):
    music = {"a/NO_EXTENSION": "plain.mid", "a/b.MID": "plain.mid", "c.xml": "plain.musicxml"}
    music |= {"d.txt": "plain.abc"}
    hidden = dict.fromkeys(["._b.mid", ".git/x.mid", "__MACOSX/x.mid", "own/library.sqlite"], "plain.mid") | {
        "README.md": "plain.abc"
    }
    for name, case in (music | hidden).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(CASES / case, tmp_path / name)
    others = {
        "x.truth.json": "{}",
        "LICENCE.txt": "MIT",
        "pom.xml": "<project/>",
        "index.csv": "file,title\n",
    }
    for name, text in (others | {"e.csv": "onset,duration,pitch\n0,1,60", "f.mid": ""}).items():
        (tmp_path / name).write_text(text)
    (tmp_path / "a/loop").symlink_to(tmp_path)
    (tmp_path / "self.mid").symlink_to("self.mid")
    found = [path.relative_to(tmp_path).as_posix() for path in find_files([tmp_path, tmp_path / "pom.xml"])]
    assert found == [*music, "e.csv", "f.mid", "pom.xml"]


def test_read_all_takes_a_folder(tmp_path):
    with pytest.raises(rt.ReadError, match="no music"):
        rt.read_all(tmp_path)
    shutil.copy(CASES / "type2.mid", tmp_path)
    assert len(rt.read_all(tmp_path)) == 2


def test_music21_reads_its_other_formats():
    (piece,) = read_bytes(b"3/4 c4 e-8 f g4~ g", "tune.tntxt")
    assert list(piece) == [(0, 1, 60, 0), (1, 0.5, 63, 0), (1.5, 0.5, 65, 0), (2, 2, 67, 0)]
    (error,) = read_bytes(b"nonsense", "tune.capx")
    assert str(error).startswith("tune.capx: music21 cannot read")
