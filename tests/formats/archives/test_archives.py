import bz2
import gzip
import io
import lzma
import re
import struct
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ritornello as rt
from ritornello.formats import limits
from ritornello.formats.detection import format_by_content
from ritornello.formats.read import read_bytes, read_each
from ritornello.formats.sources import sources_in
from ritornello.formats.unreadable import SkippedFiles
from ritornello.web.workspace import Workspace

CASES = Path(__file__).parents[1] / "cases"
MIDI, MXL = (CASES / "plain.mid").read_bytes(), (CASES / "plain.mxl").read_bytes()
TUNE = b"X:1\nK:C\nCDEFGABc\n"
MUSIC = {"b.mid": MIDI, "reels/a.abc": TUNE, "reels/c.mxl": MXL, "reels/d.txt": TUNE}
CLUTTER = {"__MACOSX/b.mid": b"x", "._b.mid": b"x", "README.md": TUNE, "LICENCE": b"MIT", "take.wav": b"x"}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return saved.getvalue()


def tarred(files, compression=""):
    saved = io.BytesIO()
    with tarfile.open(fileobj=saved, mode=f"w:{compression}") as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return saved.getvalue()


PACKERS = {
    "t.zip": zipped,
    "stored.ZIP": lambda files: zipped(files, zipfile.ZIP_STORED),
    "bzip2.zip": lambda files: zipped(files, zipfile.ZIP_BZIP2),
    "lzma.zip": lambda files: zipped(files, zipfile.ZIP_LZMA),
    "t.tar": tarred,
    "t.tar.gz": lambda files: tarred(files, "gz"),
    "t.tgz": lambda files: tarred(files, "gz"),
    "t.tar.bz2": lambda files: tarred(files, "bz2"),
    "t.tar.xz": lambda files: tarred(files, "xz"),
}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def told(items):
    """Each piece's file, or the error's message."""
    return [(item.file if isinstance(item, rt.Piece) else str(item)).replace("\\", "/") for item in items]


@pytest.mark.parametrize("name", PACKERS)
def test_an_archive_reads_as_its_folder_does(name):
    for member, data in (MUSIC | CLUTTER).items():
        Path("loose", member).parent.mkdir(parents=True, exist_ok=True)
        Path("loose", member).write_bytes(data)
    Path(name).write_bytes(PACKERS[name](MUSIC | CLUTTER))
    pieces = rt.read_all(name)
    assert told(pieces) == [f"{name}/{member}" for member in MUSIC]
    assert [(each.title, list(each)) for each in pieces] == [(p.title, list(p)) for p in rt.read_all("loose")]
    assert told(rt.read_all(Path(name).read_bytes())) == list(MUSIC)
    assert len(rt.read_all(".")) == 2 * len(MUSIC)


@pytest.mark.parametrize("name", ["t.zip", "t.tgz"])
def test_a_path_may_lead_into_an_archive(name):
    Path(name).write_bytes(PACKERS[name](MUSIC | {"in.zip": zipped(MUSIC), "README.md": TUNE}))
    for member in ("reels/a.abc", "in.zip/reels/a.abc", "README.md"):
        piece = rt.read(f"{name}/{member}")
        assert (told([piece]), len(piece)) == ([f"{name}/{member}"], 8)
    assert len(rt.read_all(f"{name}/reels")) == 3
    for member in ("reel", "b.mid/x", "in.zip/x.mid"):
        with pytest.raises(rt.ReadError, match="no such file in the archive"):
            rt.read(f"{name}/{member}")


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_files(suffix, module):
    files = {"a.abc": TUNE, "b.txt": TUNE, "c.mxl": MXL, "d.log": TUNE, "e.txt": b"Dear Ann"}
    packed = {f"{name}.{suffix}": module.compress(data) for name, data in files.items()}
    for name, data in packed.items():
        Path(name).write_bytes(data)
    assert told(rt.read_all(".")) == told(rt.read_all(zipped(packed))) == list(packed)[:3]
    assert rt.read(f"a.abc.{suffix}").title == "a"
    assert list(rt.read(module.compress(MIDI))) == list(rt.read(MIDI))


def test_a_zipped_score_is_no_archive_whatever_its_name():
    assert told(read_bytes(MXL, "score.zip")) == ["score.zip"]


@pytest.mark.parametrize(("member", "name"), [("a.mscx", "MuseScore"), ("a.mscx.xml", "MusicXML")])
def test_zipped_scores_are_told_apart_by_their_members(member, name):
    data = zipped({"META-INF/container.xml": b"", member: b"from a.mscx"}, zipfile.ZIP_STORED)
    assert format_by_content(data).name == name


def test_names_stay_inside_the_archive():
    data = zipped({"../../a.abc": TUNE, "/etc/b.abc": TUNE, "c\\d.abc": TUNE, "XX.abc": TUNE})
    data = data.replace(b"XX.abc", "é.abc".encode())  # As macOS writes it, with no UTF-8 flag.
    assert told(read_bytes(data, "t.zip")) == [
        "t.zip/a.abc",
        "t.zip/c/d.abc",
        "t.zip/etc/b.abc",
        "t.zip/é.abc",
    ]


def test_a_bad_member_costs_one_line():
    files = {"a.abc": TUNE, "b.abc": b"X:1\nK:C\nspoilt\n", "c.mid": b"", "d.zip": b"junk", "e.abc": TUNE}
    data = zipped(files, zipfile.ZIP_STORED).replace(b"spoilt", b"SPOILT")
    first, checksum, empty, junk, last = told(read_bytes(data, "t.zip"))
    assert (first, last) == ("t.zip/a.abc", "t.zip/e.abc")
    assert checksum.startswith("t.zip/b.abc: the archive is damaged")
    assert empty == "t.zip/c.mid: byte 0: the file is empty"
    assert junk == "t.zip/d.zip: byte 0: not a zip or tar archive"


@pytest.mark.parametrize("cut", [1024 + 100, 1024 + 512 + 5])
def test_a_tar_cut_short_gives_what_came_before(cut):
    first, error = told(read_bytes(tarred({"a.abc": TUNE, "b.abc": TUNE})[:cut], "t.tar"))
    assert first == "t.tar/a.abc"
    assert "damaged or cut short" in error


def test_an_encrypted_member_says_so():
    data = bytearray(zipped({"a.abc": TUNE}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    assert "encrypted" in told(read_bytes(bytes(data), "t.zip"))[0]


@settings(deadline=None, max_examples=200, derandomize=True)
@given(
    st.sampled_from(list(PACKERS)), st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 255)), max_size=4)
)
def test_damage_is_never_a_fault_of_ours(name, changes):
    data = bytearray(PACKERS[name]({"a.abc": TUNE, "b.mid": MIDI}))
    for at, value in changes:
        data[at % len(data)] = value
    lines = told(read_bytes(bytes(data), name))
    assert lines
    assert not any("a fault in Ritornello" in line for line in lines)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_nesting_is_limited(pack):
    suffix = "zip" if pack is zipped else "tar"
    data = pack({"a.abc": TUNE})
    for _ in range(limits.MAX_ARCHIVE_NESTING - 1):
        data = pack({f"n.{suffix}": data})
    assert len(rt.read(data)) == 8
    with pytest.raises(rt.ReadError, match="nested more than the limit"):
        rt.read(pack({f"n.{suffix}": data}))


def test_layers_of_compression_are_limited():
    data = TUNE
    for _ in range(10):
        data = gzip.compress(data)
    with pytest.raises(rt.ReadError, match="nested more than the limit"):
        rt.read(data)


@pytest.mark.parametrize("name", PACKERS)
def test_an_oversized_member_costs_one_line(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 5000)
    error, piece = told(read_bytes(PACKERS[name]({"a.mid": bytes(5001), "b.mid": MIDI}), name))
    assert error.startswith(f"{name}/a.mid: unpacks to more than the limit")
    assert piece == f"{name}/b.mid"


@pytest.mark.parametrize("name", ["t.zip", "bzip2.zip", "t.tar.xz"])
def test_a_bomb_is_refused_before_it_is_unpacked(name, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_BYTES_ALWAYS_ALLOWED", 2**20)
    (error,) = told(read_bytes(PACKERS[name]({"a.mid": bytes(2**22), "b.mid": MIDI}), name))
    assert error == f"{name}: the archive unpacks to more than 1 MiB, the limit for its size"


def test_nested_archives_and_scores_share_one_budget(monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_BYTES_ALWAYS_ALLOWED", 2**20)
    for suffix, inner in {
        "mid.gz": gzip.compress(bytes(2**19)),
        "mxl": zipped({"a.xml": bytes(2**19)}),
    }.items():
        *before, last = told(read_bytes(zipped({f"{at}.{suffix}": inner for at in range(9)}), "t.zip"))
        assert len(before) == 1
        assert last.endswith("the limit for its size; the rest of it was not read")


def peak_memory(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["t.zip", "bzip2.zip"])
def test_an_understated_size_unpacks_no_more(name):
    data = bytearray(PACKERS[name]({"a.mid": bytes(2**24)}))
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 10)
    (error,), peak = peak_memory(lambda: told(read_bytes(bytes(data), name)))
    assert "damaged" in error
    assert peak < 2**23


def test_an_overstated_tar_header_is_not_read():
    header = tarfile.TarInfo("long")
    header.type, header.size = tarfile.GNUTYPE_LONGNAME, 2**32
    (error,) = told(read_bytes(header.tobuf(tarfile.GNU_FORMAT) + bytes(2048), "t.tar"))
    assert "a header claims 4,294,967,296 bytes" in error


@pytest.mark.parametrize(("name", "read_first"), [("t.zip", 0), ("t.tgz", 3)])
def test_members_are_limited(name, read_first, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_MEMBERS", 3)
    *before, error = told(read_bytes(PACKERS[name]({f"{at}.abc": TUNE for at in range(4)}), name))
    assert len(before) == read_first
    assert "more than the limit of 3 members" in error


@pytest.mark.parametrize("name", ["stored.ZIP", "t.tar"])
def test_an_archive_larger_than_any_file_streams(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    Path(name).write_bytes(PACKERS[name]({f"{at}.mid": bytes(2**17) for at in range(200)}))
    size, peak = peak_memory(lambda: sum(len(each.data) for each in sources_in([Path(name)], SkippedFiles())))
    assert size == 200 * 2**17
    assert peak < size / 5


def test_commands_take_archives(run):
    Path("t.zip").write_bytes(zipped(MUSIC | {"bad.mid": b"junk"}))
    done = run("notes", "t.zip", "--json", "--jobs", "2")
    files = [Path(each["file"]).as_posix() for each in done.json]
    assert (done.status, files, done.err.count("\n")) == (1, [f"t.zip/{name}" for name in MUSIC], 1)


def test_a_library_keeps_members_as_files():
    Path("t.tgz").write_bytes(tarred(MUSIC, "gz"))
    with rt.Library("library") as library:
        assert library.add("t.tgz").added == 4
        assert Path(library.search("C4 D4 E4 F4 G4 A4")[0].file) == Path("t.tgz/reels/a.abc").resolve()
        Path("t.tgz").write_bytes(tarred(MUSIC | {"reels/a.abc": TUNE + b"cBA\n"}, "gz"))
        again = library.add("t.tgz")
        assert (again.added, again.unchanged, library.info().pieces) == (1, 3, 4)
        Path("t.tgz").unlink()
        assert [library.remove(path) for path in ("t.tgz/reels/a.abc", "t.tgz/reels", "t.tgz")] == [1, 2, 1]


def test_a_melody_stored_alone_keeps_its_staves():
    Path("t.zip").write_bytes(zipped({"a.csv": b"onset,duration,pitch,staff\n0,1,72,1\n0,1,48,2\n1,1,74,1"}))
    with rt.Library("library") as library:
        library.add("t.zip", melody_only=True)
        ((_, melody),) = library.melodies()
    assert (melody.piece.pitch.tolist(), melody.piece.staff.tolist()) == ([72, 74], [0, 0])


def test_the_page_takes_an_archive():
    answer = Workspace(None).add(zipped(MUSIC | {"x.gp5": b"x"}), "t.zip")
    assert len(answer["pieces"]) == 4
    assert answer["errors"] == [
        "t.zip: passed over 1 file that cannot be read (1 .gp5): export as MusicXML or MIDI"
    ]


def test_an_archive_without_music():
    Path("t.zip").write_bytes(zipped({"a.sib": b"x"}))
    assert told(read_each("t.zip"))[0].startswith("t.zip: no music; passed over 1 file")
    with pytest.raises(rt.ReadError, match="no music"):
        rt.read(zipped({}))


SKIPPED = "passed over 4 files that cannot be read (2 .gp5, 1 .ly, 1 .musx): export as MusicXML or MIDI"


@pytest.fixture
def mixed_folder():
    Path("in").mkdir()
    files = {"a.GP5": b"\x18FICHIER", "b.ly": b"{ c d }", "c.musx": MXL, "d.mus": MIDI, "e.xlsx": b"x"}
    for name, data in (files | {"t.zip": zipped({"f.gp5": b"x", "g.abc": TUNE})}).items():
        Path("in", name).write_bytes(data)


@pytest.mark.usefixtures("mixed_folder")
@pytest.mark.parametrize("command", ["notes", "melody", "themes", "index library"])
def test_unreadable_music_gives_one_warning(run, command):
    done = run(*command.split(), "in", "--jobs", "1")
    assert (done.status, done.err) == (0, f"warning: {SKIPPED}\n")


@pytest.mark.usefixtures("mixed_folder")
def test_unreadable_music_is_a_python_warning():
    with pytest.warns(UserWarning, match=re.escape(SKIPPED)):
        assert len(rt.read_all("in")) == 2
    with pytest.warns(UserWarning, match=re.escape(SKIPPED)) as caught, rt.Library("library") as library:
        assert library.add("in").added == 2
    assert caught[0].filename == __file__


def test_a_name_in_an_old_tar_need_not_be_utf8():
    packed, tune = io.BytesIO(), b"X:1\nK:C\nCDEF|\n"
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.GNU_FORMAT, encoding="latin-1") as archive:
        info = tarfile.TarInfo("Bourrée.abc")
        info.size = len(tune)
        archive.addfile(info, io.BytesIO(tune))
    (piece,) = read_bytes(packed.getvalue(), "old.tar")
    assert piece.file.endswith("Bourrée.abc")
