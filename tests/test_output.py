import os

import pytest

import ritornello as rt
from ritornello.music.piece import Part
from ritornello.output import FORMATS, save_all
from tests.export.found import Found, fate
from tests.making import piece_of, write_csv


@pytest.mark.parametrize(("name", "problem"), [("a.pdf", "names no format"), ("missing/a.mid", "no folder")])
def test_a_bad_target_is_wrong_usage(run, tmp_path, name, problem):
    done = run("notes", write_csv(tmp_path / "in.csv", fate().piece), "-o", tmp_path / name, "--json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert problem in done.err


def test_the_source_is_never_overwritten_by_any_name(tmp_path):
    source = write_csv(tmp_path / "tune-2.csv", fate().piece)
    before, piece = source.read_bytes(), rt.read(source)
    (tmp_path / "link.mid").symlink_to(source)
    os.link(source, tmp_path / "out-2.mid")
    for results, name in (([piece], "tune-2.csv"), ([piece], "link.mid"), ([piece, piece], "out.mid")):
        with pytest.raises(rt.InputError, match="input file"):
            save_all(results, tmp_path / name)
    assert source.read_bytes() == before
    assert not (tmp_path / "out-1.mid").exists()


def test_the_source_is_spared_after_a_change_of_folder(tmp_path, monkeypatch):
    source = write_csv(tmp_path / "tune.csv", fate().piece)
    monkeypatch.chdir(tmp_path)
    piece = rt.read("tune.csv")
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(rt.InputError, match="input file"):
        rt.save(piece, source)


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    target = tmp_path / "out.csv"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(rt.RitornelloError, match=r"out\.csv: no space left"):
        rt.save(fate(), target)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "old")]


def test_several_results_share_a_file_or_are_numbered(tmp_path):
    results = [fate("One"), fate("Two")]
    assert [path.name for path in save_all(results, tmp_path / "a.MID")] == ["a-1.MID", "a-2.MID"]
    for name in ("a.csv", "a.html"):
        (path,) = save_all(results, tmp_path / name)
        assert path.read_text("utf-8").index("One") < path.read_text("utf-8").index("Two")


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    "piece",
    [
        piece_of([]),
        piece_of([(0, 1, 36)], parts=[Part(drums=True)]),
        piece_of([(-3, 0, 0), (2, 600, 127)], title="\x00\x1b\udc80\uffff"),
    ],
    ids=["empty", "drums", "odd"],
)
def test_every_format_takes_a_result_with_nothing_found(tmp_path, piece, suffix):
    rt.save(Found(piece, ()), tmp_path / f"a{suffix}")
    assert (tmp_path / f"a{suffix}").stat().st_size or suffix.endswith((".txt", ".krn", ".kern", ".pae"))


def test_pairs_of_symbols_go_only_to_json(tmp_path):
    pairs = rt.maximal_pairs("s s # l s s #", min_length=2)
    with pytest.raises(rt.InputError, match=r"use \.json"):
        rt.save(pairs, tmp_path / "a.csv")
    rt.save(pairs, tmp_path / "a.json")
    assert '"pairs"' in (tmp_path / "a.json").read_text()


def test_save_checks_its_arguments(tmp_path):
    with pytest.raises(rt.InputError, match="not int"):
        rt.save([60, 62], tmp_path / "a.mid")
    with pytest.raises(rt.InputError, match="a path"):
        rt.save(fate(), None)
