"""The public interface: its names and types, and how its parts fit together."""

import csv
import inspect
import io
import json
import subprocess
import sys
import warnings
from pathlib import Path

import mido
import numpy as np
import pandas as pd
import pytest

import ritornello as rt

STRAIN = "G2AB d2BG|A3B c2A2|B2dB g2fe|d2F2 G4|"
SONG = f"X:1\nT:Song\nM:4/4\nL:1/8\nK:G\n{STRAIN}{STRAIN}e4 c2e2|f3g a2d2|gfed cBAc|E2D2 D4|{STRAIN}\n"
COUSIN = f"X:1\nT:Cousin\nM:4/4\nL:1/8\nK:G\nD8|b2a2 b4|{STRAIN}c8|A,4 C4|\n"

FINDERS = {
    "themes": rt.find_themes,
    "melody": rt.extract_melody,
    "pairs": rt.maximal_pairs,
    "prototypes": lambda music: rt.find_prototypes(music, min_support=2, representative=True),
    "finder": lambda music: rt.PrototypeFinder(music).find(min_support=3, representative=True),
    "bars": rt.repeated_bars,
    "shared": lambda music: rt.find_shared_themes([music, rt.read(COUSIN.encode())]),
    "common": lambda music: rt.find_common_prototypes([music, music], min_support=3, representative=True),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tunes")
    (folder / "song.abc").write_text(SONG)
    (folder / "cousin.abc").write_text(COUSIN)
    return folder


@pytest.fixture(scope="module")
def song(folder):
    return rt.read(folder / "song.abc")


@pytest.fixture(scope="module")
def library(folder, tmp_path_factory):
    opened = rt.Library(tmp_path_factory.mktemp("library") / "tunes.library")
    opened.add(folder, jobs=1)
    return opened


@pytest.fixture(scope="module")
def results(song, library):
    found = {name: find(song) for name, find in FINDERS.items() if name != "melody"}
    return found | {"hits": library.search("G4 A4 B4 D5"), "similar": library.similar(song)}


def test_every_public_name_resolves_and_is_documented():
    assert sorted(rt.__all__) == sorted(" ".join(rt._HOMES.values()).split())
    assert all(getattr(rt, name).__doc__ for name in rt.__all__)
    assert set(dir(rt)) == {*rt.__all__, "__version__"}


def test_the_version_is_the_one_that_the_command_prints(run):
    assert run("--version").out == f"ritornello {rt.__version__}\n"


def test_a_type_checker_sees_every_name_and_no_other(tmp_path):
    lines = ["import ritornello as rt", *(f"reveal_type(rt.{name})" for name in rt.__all__)]
    lines += ["reveal_type(rt.find_themes('a.mid')[0].model.notes[0].pitch)", "rt.find_theme"]
    (tmp_path / "user.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    output = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[1]).stdout
    revealed = [line.split("Revealed type is ")[1] for line in output.splitlines() if "Revealed" in line]
    assert len(revealed) == len(rt.__all__) + 1
    assert all("def (" in kind for kind in revealed[:-1])
    assert revealed[-1] in ('"int"', '"builtins.int"')
    assert 'has no attribute "find_theme"' in output


def test_every_type_that_comes_back_can_be_imported(song, library, results):
    values = [
        song,
        song.bars,
        song.key,
        song.quantised,
        song.parts[0],
        next(iter(song)),
        *song.key_signatures,
    ]
    values += [library.info(), library.add([]), rt.extract_melody(song), results["themes"][0].model]
    values += [*results.values(), *(result[0] for result in results.values())]
    values += [results["prototypes"][0].occurrences[0], results["common"][0].works[0]]
    assert [value for value in values if getattr(rt, type(value).__name__, None) is not type(value)] == []


@pytest.mark.parametrize("name", FINDERS)
def test_a_finder_takes_a_path_a_line_or_a_passage(name, song):
    find, expected = FINDERS[name], FINDERS[name](song).to_dict()
    whole = rt.Passage(song, np.arange(len(song)))
    for music in song.file, Path(song.file), rt.extract_melody(song), whole:
        assert find(music).to_dict() == expected


def test_a_passage_is_analysed_alone_and_keeps_its_bars(song):
    last = rt.Passage(song, np.flatnonzero(song.onset >= 48))
    melody = rt.extract_melody(last)
    assert (list(melody), melody.piece.locate(melody.onset_ticks[0])[0]) == (last.notes, 13)


def test_a_passage_of_chords_gives_its_melody(library):
    piece = rt.read(b"X:1\nL:1/8\nK:G\n[G,G]2[A,A][G,B] [B,d]2[G,B][G,G]|\n")
    assert library.search(rt.Passage(piece, np.arange(len(piece)))).total == 4


def test_finders_over_many_works_take_a_folder(folder):
    assert [piece.title for piece in rt.find_shared_themes(folder).pieces] == ["Cousin", "Song"]
    assert len(rt.find_common_prototypes(str(folder), min_support=1).lines) == 2


def test_text_is_a_path_only_with_a_dot_or_a_slash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s").write_text(SONG)
    assert rt.maximal_pairs("s").source is None
    assert rt.maximal_pairs("./s").source.title == "Song"
    with pytest.raises(rt.InputError, match="no dot or slash"):
        rt.find_themes("s")
    with pytest.raises(rt.ReadError, match=r"missing\.mid"):
        rt.find_themes("missing.mid")
    scheme = {"measure": "semitones", "classes": {"1/2": [1, 1], "1.0": [2, 2]}}
    assert len(rt.maximal_pairs("1/2 1.0 1/2 1.0", classes=scheme, min_length=2)) == 1


def test_a_theme_is_a_query(library, song):
    theme = rt.find_themes(song, "section")[0]
    hits = library.search(theme)
    assert sorted((hit.title, hit.bar) for hit in hits) == [
        ("Cousin", 3),
        ("Song", 1),
        ("Song", 5),
        ("Song", 13),
    ]
    assert hits.query == "Section A of Song"
    assert library.search(theme.model).total == library.search(hits[0]).total == 4
    assert {hit.title for hit in library.similar(theme)} == {"Song", "Cousin"}


def test_reading_bytes_an_open_file_and_a_dataframe(song):
    with Path(song.file).open("rb") as file:
        assert rt.read(file).file == song.file
    for source in SONG.encode(), bytearray(SONG.encode()), io.BytesIO(SONG.encode()), song.to_dataframe():
        assert list(rt.read(source)) == list(song)
    named = pd.DataFrame({"onset": [0, 1 / 3], "duration": [1 / 3, 1], "pitch": ["C4", "Eb4"]}, index=[7, 9])
    assert list(rt.read(named)) == [(0, 1 / 3, 60, 0), (1 / 3, 1, 63, 0)]


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        (io.StringIO(SONG), rt.InputError, "binary mode"),
        (b"MThd\0\0", rt.ReadError, "^the data: "),
        (pd.DataFrame({"onset": [0], "pitch": [60]}), rt.InputError, "DataFrame: .*no duration column"),
        (pd.DataFrame({"onset": [0, 1], "duration": 1, "pitch": [60, 600]}), rt.InputError, "row 1: pitch"),
    ],
)
def test_what_cannot_be_read_says_why(source, error, words):
    with pytest.raises(error, match=words):
        rt.read(source)


def test_a_dataframe_has_a_row_for_each_occurrence_hit_or_note(song, results):
    themes = results["themes"]
    frame = themes.to_dataframe()
    assert list(zip(frame["label"], frame["bar"], frame["is_model"], strict=True)) == [
        (theme.label, each.bar, each is theme.model) for theme in themes for each in theme.occurrences
    ]
    for name, result in results.items():
        count = (
            len(result) if name in ("hits", "similar") else sum(len(p.passages) for p in result.patterns())
        )
        assert len(result.to_dataframe()) == count > 0
        assert list(result[0].to_dataframe()) == list(result.to_dataframe())
    assert rt.extract_melody(song).to_dataframe()["name"].tolist()[:3] == ["G4", "A4", "B4"]
    assert rt.maximal_pairs("s l s l", min_length=2).to_dataframe()["start"].tolist() == [0, 2]


def test_an_empty_dataframe_keeps_its_columns(results, library):
    for name, nothing in ("themes", rt.find_themes([60, 62])), ("hits", library.search("C1 C7")):
        assert (len(nothing), list(nothing.to_dataframe())) == (0, list(results[name].to_dataframe()))


@pytest.mark.parametrize("suffix", ["html", "svg", "mid", "musicxml", "csv", "json"])
def test_any_record_or_list_of_records_is_saved_in_one_file(results, tmp_path, suffix):
    for name, result in results.items():
        rt.save(result[0], tmp_path / f"{name}.{suffix}")
        rt.save([result[0], result[-1]], tmp_path / f"two-{name}.{suffix}")
    assert len([path for path in tmp_path.iterdir() if path.stat().st_size]) == 2 * len(results)


def test_a_saved_theme_holds_that_theme_alone(tmp_path):
    first, second = rt.find_themes(rt.example(), "theme")[:2]
    rt.save(second, tmp_path / "one.mid")
    assert len(mido.MidiFile(tmp_path / "one.mid").tracks) == 1 + len(second.occurrences)
    rt.save([first, second], tmp_path / "two.csv")
    with (tmp_path / "two.csv").open(encoding="utf-8-sig") as file:
        assert {row["label"] for row in csv.DictReader(file)} == {"Theme 1", "Theme 2"}
    rt.save([first, second], tmp_path / "two.json")
    saved = [json.loads(line) for line in (tmp_path / "two.json").read_text().splitlines()]
    assert saved == [first.to_dict(), second.to_dict()]


def test_a_record_has_the_json_that_its_list_gives_it(results):
    for result in results.values():
        *_, listed = result.to_dict().values()
        if not isinstance(result, rt.SharedThemes):  # Which adds the work to each occurrence.
            assert result[0].to_dict() == listed[0]


def test_the_shape_of_repeated_bars_is_in_python_and_json(results):
    found = results["bars"]
    assert (found.shape, found.to_dict()["shape"], found[0].label) == ("A A (4 bars) A",) * 2 + ("A",)


WRONG = [
    None,
    object(),
    1.5,
    -1,
    "nonsense",
    "",
    b"x",
    [],
    [None],
    [[1, 2], 3],
    {"a": 1},
    float("nan"),
    10**30,
    "a\0.b",
]


def calls(song, library, tmp_path):
    """Each public call, with arguments that are right."""
    scratch = rt.Library(tmp_path / "scratch.library")
    scratch.add(song.file, jobs=1)
    short = rt.Passage(song, np.arange(12))
    for function in rt.find_themes, rt.extract_melody, rt.maximal_pairs, rt.find_prototypes, rt.repeated_bars:
        yield function, [short]
    yield from [
        (rt.read, [song.file]),
        (rt.read_all, [song.file]),
        (rt.save, [song, tmp_path / "song.mid"]),
        (rt.PrototypeFinder, [short]),
        (rt.PrototypeFinder(short).find, []),
        (rt.find_shared_themes, [[short, short]]),
        (rt.find_common_prototypes, [[short, short]]),
        (rt.Library, [tmp_path / "new.library"]),
        (library.search, ["G4 A4 B4"]),
        (library.similar, [short]),
        (library.piece, [1]),
        (library.melodies, []),
        (scratch.add, [song.file]),
        (scratch.remove, ["absent.mid"]),
        (scratch.rebuild, []),
        (scratch.compact, []),
    ]


def test_no_wrong_argument_raises_a_foreign_error(song, library, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    escaped = []
    for function, right in calls(song, library, tmp_path):
        signature = inspect.signature(function)
        for name in signature.parameters:
            for value in WRONG:
                if (name == "cluster" and isinstance(value, str)) or (name == "jobs" and value == 10**30):
                    continue  # These are well-formed, and would be acted on.
                try:
                    with warnings.catch_warnings(action="ignore"):
                        answer = function(**signature.bind(*right).arguments | {name: value})
                    if inspect.isgenerator(answer):
                        list(answer)
                except rt.RitornelloError:
                    pass
                except Exception as error:
                    escaped.append(f"{function.__name__}({name}={value!r}): {error!r}")
    assert not escaped, "\n".join(escaped)


@pytest.mark.parametrize(
    "options", [{"limit": 1.5}, {"limit": "3"}, {"limit": None}, {"limit": -1}, {"kind": ["motif"]}], ids=str
)
def test_a_wrong_count_or_choice_is_an_input_error(song, options):
    with pytest.raises(rt.InputError, match=f"{next(iter(options))} must be"):
        rt.find_themes(song, **options)


def test_text_is_not_taken_for_a_switch(library):
    with pytest.raises(rt.InputError, match="same_key must be True or False"):
        library.search("G4 A4", same_key="false")
    assert library.search("A4 B4 C#5 E5", same_key=np.True_).total == 0
