"""Release 1's Python interface, which every later release keeps. Add to these tests; never loosen them."""

import csv
import inspect
import json
import warnings
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np

import ritornello as rt
from tests.release_1.inputs import (
    BOOK,
    COUSIN,
    DUET,
    FATE,
    FATE_FILE,
    LOWER,
    METHODS,
    QUERIES,
    SCHEME,
    SONG,
    SYMBOLS,
    TREE_SETTINGS,
    UPPER,
    naive_pairs,
)
from tests.release_1.shapes import (
    ABOUT,
    ADDED,
    BAR_PATTERN,
    BARS,
    COMMON,
    HIT,
    HITS,
    INFO,
    LIKENESS,
    MELODY,
    NONE,
    NOTE,
    PAIR,
    PAIRS,
    PASSAGE_OBJECT,
    PIECE,
    PROTOTYPES,
    SHARED,
    SIMILAR,
    THEME,
    THEMES,
    I,
    R,
    fits,
    library,
    one,
    raises,
    same,
)

THRESHOLDS = dict(
    min_length=4, max_length=30, similarity=0.75, overlap=0, min_support=5, representative=False
)
FILTERS = dict.fromkeys(("title", "composer", "key", "metre", "instrument"))
SIGNATURES = {  # The positional arguments in order, and the defaults.
    "read": ("source", {}),
    "read_all": ("source", {}),
    "save": ("result path", {}),
    "extract_melody": ("piece method", dict(method="auto")),
    "find_themes": ("piece kind", dict(kind=None, limit=0)),
    "find_shared_themes": ("pieces kind", dict(kind=None, limit=0)),
    "maximal_pairs": (
        "music",
        dict(min_length=None, holes=False, classes="step-leap", part=None, method="scan"),
    ),
    "repeated_bars": ("music", dict(min_length=3, ignore_rhythm=False, part=None, method="exact")),
    "find_prototypes": ("music", THRESHOLDS | dict(part=None, method="scan")),
    "find_common_prototypes": ("works", THRESHOLDS | dict(min_works=2, method="scan", jobs=1, cluster=None)),
    "PrototypeFinder": ("music", dict(part=None, method="scan")),
    "PrototypeFinder.find": ("self", THRESHOLDS | dict(timeout=None)),
    "Library": ("path", dict(engine=None, settings=None)),
    "Library.add": ("self paths", dict(melody_only=False, jobs=0, cluster=None, on_file=None)),
    "Library.search": (
        "self query",
        dict(syntax="notes", errors=0, limit=20, same_key=False, rhythm=False, at_start=False) | FILTERS,
    ),
    "Library.similar": ("self piece", dict(limit=20)),
    "Library.piece": ("self piece_id", {}),
    "Library.melodies": ("self", dict(after=0)),
    "Library.remove": ("self paths", {}),
    "Library.rebuild": ("self", dict(jobs=0)),
    "Library.compact": ("self", dict(jobs=0)),
}


def test_names_and_signatures():
    errors = ["InputError", "LibraryError", "LimitError", "ReadError", "RitornelloError"]
    names = {*errors, "Piece", "Line", "Melody", *(name for name in SIGNATURES if "." not in name)}
    same(names - set(rt.__all__), set())
    assert all(issubclass(getattr(rt, name), rt.RitornelloError) for name in errors)
    assert issubclass(rt.InputError, ValueError) and issubclass(rt.Melody, rt.Line)
    for name, (positional, defaults) in SIGNATURES.items():
        function = rt
        for word in name.split("."):
            function = getattr(function, word)
        parameters = inspect.signature(function).parameters
        same((name, list(parameters)[: len(positional.split())]), (name, positional.split()))
        same(
            (name, {key: parameters[key].default for key in defaults if key in parameters}), (name, defaults)
        )


def test_piece_attributes():
    piece = rt.read(FATE_FILE)
    columns = "onset_ticks duration_ticks pitch part voice velocity given_morphetic has_lyric"
    columns += " onset duration morphetic"
    fits(piece, dict.fromkeys([*columns.split(), "pitched_rows"], np.ndarray))
    fits(piece, ABOUT | {"composer": str, "notated": bool, "warnings": tuple, "ticks_per_quarter": I})
    same({len(getattr(piece, name)) for name in columns.split()}, {8})
    same(
        (piece.pitch.tolist(), piece.title, piece.composer, str(piece.key)),
        (FATE, "Fate", "Beethoven", "C minor"),
    )
    same((piece.onset.tolist()[:4], piece.duration.tolist()[:4]), ([0.5, 1, 1.5, 2], [0.5, 0.5, 0.5, 2]))
    same((piece.morphetic[3], piece.names_at(np.array([3])), piece.part_name(0)), (62, ["Eb4"], "Violin"))
    same([each.tolist() for each in piece.locate(piece.onset_ticks[[0, 3]])], [[1, 2], [1.5, 1]])
    same((piece.seconds(piece.onset_ticks)[3], len(piece.bars), piece.pitch.flags.writeable), (1, 4, False))
    fits(piece.quantised, {"onset_ticks": np.ndarray, "duration_ticks": np.ndarray, "ticks_per_quarter": I})
    fits(list(piece), [NOTE]), fits(piece.to_dict(), PIECE), fits(piece._repr_html_(), str)
    duet = rt.read(Path(DUET))
    same(
        [(p.name, p.channel, p.program, p.drums) for p in duet.parts],
        [("Flute", 0, 73, False), ("Cello", 1, 42, False)],
    )
    same({len(note) for note in duet}, {4})
    same(
        (duet.pitch[duet.part == 0].tolist(), set(duet.velocity.tolist()), duet.notated), (UPPER, {80}, False)
    )


def test_reading():
    for name in ("a.krn", "a.musicxml", "a.mei", "a.csv", "a.tsv"):
        same(
            (name, [tuple(note)[:3] for note in rt.read(name)]), (name, [(0, 1, 60), (1, 1, 62), (2, 1, 64)])
        )
    same(([piece.title for piece in rt.read_all(BOOK)], len(rt.read_all("tunes"))), (["Up", "Down"], 6))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        same(rt.read(BOOK).title, "Up")
    assert any(issubclass(each.category, UserWarning) for each in caught)
    raises(rt.ReadError, rt.read, "bad.mid"), raises(rt.ReadError, rt.read, "missing.mid")
    raises(rt.ReadError, rt.read_all, "bad.mid"), raises(rt.InputError, rt.read, 3)


def test_dataframe():
    frame = rt.read(FATE_FILE).to_dataframe()
    same(
        set("onset duration pitch part part_name name morphetic bar beat voice velocity".split())
        - set(frame),
        set(),
    )
    same(frame["pitch"].tolist(), FATE)


def test_music21_objects():
    same(rt.read(rt.read(FATE_FILE).to_music21()).pitch.tolist(), FATE)


def test_other_libraries_objects():
    import partitura
    import pretty_midi
    import symusic

    for loaded in pretty_midi.PrettyMIDI(DUET), symusic.Score(DUET), partitura.load_performance_midi(DUET):
        same(sorted(rt.read(loaded).pitch.tolist()), sorted(UPPER + LOWER))
    same(rt.read(partitura.load_musicxml("a.musicxml")).pitch.tolist(), [60, 62, 64])


def test_melody():
    duet = rt.read(DUET)
    arrays = dict.fromkeys(
        "rows pitch onset duration onset_ticks duration_ticks morphetic intervals".split(), np.ndarray
    )
    for method in METHODS:
        found = rt.extract_melody(duet, method)
        fits(
            found, arrays | {"piece": rt.Piece, "clear": bool, "confidence": R if method == "auto" else NONE}
        )
        assert isinstance(found, rt.Melody) and found.method == method and (np.diff(found.onset) > 0).all()
        fits(found.to_dict(), MELODY), fits(list(found), [NOTE])
    for method in ("skyline", "revised-skyline", "top-channel"):
        same(rt.extract_melody(duet, method=method).pitch.tolist(), UPPER)
    same(rt.extract_melody(rt.read(FATE_FILE)).intervals.tolist(), np.diff(FATE).tolist())
    raises(rt.InputError, rt.extract_melody, duet, "nonsense")


def test_themes():
    song = rt.read(SONG)
    shape = [THEME | {"model": PASSAGE_OBJECT, "occurrences": [PASSAGE_OBJECT]}]
    found = fits(rt.find_themes(song), shape)
    (
        fits(found, {"form": str, "piece": rt.Piece}),
        fits(found.to_dict(), THEMES),
        fits(found._repr_html_(), str),
    )
    same([theme.score for theme in found], sorted((theme.score for theme in found), reverse=True))
    assert all(0 <= theme.score <= 1 and theme.model in theme.occurrences for theme in found)
    for kind in ("motif", "theme", "section"):
        found = rt.find_themes(song, kind, limit=1)
        assert len(found) <= 1 and all(theme.kind == kind for theme in found)
    works = [song, rt.read(COUSIN)]
    fits(fits(rt.find_shared_themes(works), shape).to_dict(), SHARED)
    assert len(rt.find_shared_themes(works, "motif", limit=1)) <= 1
    (
        raises(rt.InputError, rt.find_themes, song, "nonsense"),
        raises(rt.InputError, rt.find_shared_themes, [song]),
    )


def test_pairs():
    def triples(music, **options):
        return {(pair.length, pair.first, pair.second) for pair in rt.maximal_pairs(music, **options)}

    for method in ("scan", "jumps"):
        same(triples(SYMBOLS, method=method), naive_pairs(SYMBOLS.split(), 1))
    same(triples(SYMBOLS, min_length=3), naive_pairs(SYMBOLS.split(), 3))
    same(triples("s l u s l", holes=True, min_length=2), {(2, 0, 3)})
    same(triples(FATE, min_length=3), {(3, 0, 4)})
    same(triples("tone down up down", classes=SCHEME, min_length=2), {(2, 0, 2)})
    song = rt.read(SONG)
    for classes in (
        "step-leap",
        "sharp",
        "fine",
        "contour",
        "rhythm",
        "fine+rhythm",
        "scheme.json",
        Path("scheme.json"),
    ):
        found = fits(rt.maximal_pairs(song, classes=classes), [PAIR | {"passages": [PASSAGE_OBJECT]}])
        same(found.length.tolist(), sorted(found.length.tolist(), reverse=True))
    fits(
        found,
        dict.fromkeys(("first", "second", "first_line", "second_line"), np.ndarray) | {"lines": [rt.Line]},
    )
    for part in ("Flute", 0, "all"):
        assert (7, 0, 8) in triples(rt.read(DUET), part=part, min_length=7)
    fits(rt.maximal_pairs(rt.extract_melody(song)).to_dict(), PAIRS)
    (
        raises(rt.InputError, rt.maximal_pairs, "s nonsense"),
        raises(rt.InputError, rt.maximal_pairs, FATE, min_length=0),
    )


def test_prototypes():
    pitches, options = FATE + FATE[:4], dict(min_length=3, max_length=3, overlap=0, min_support=3)
    for method, similarity in (("scan", "2/3"), ("rtree", Fraction(2, 3)), ("scan", "66%"), ("scan", 0.66)):
        found = rt.find_prototypes(pitches, similarity=similarity, method=method, **options)
        same({(p.intervals, p.support) for p in found}, {((0, 0, -4), 3), ((0, 0, -3), 3)})
    (best,) = (p for p in found if p.intervals == (0, 0, -4))
    same([(o.start, o.length, o.distance) for o in best.occurrences], [(0, 3, 0), (4, 3, 1), (8, 3, 0)])
    fits(best, {"start": I, "passage": PASSAGE_OBJECT, "occurrences": [{"passage": PASSAGE_OBJECT}]})
    fits(found, dict.fromkeys(("start", "length", "support"), np.ndarray) | {"line": rt.Line})
    fits(found.to_dict(), PROTOTYPES)
    finder = rt.PrototypeFinder(rt.read(DUET), part="Flute", method="scan")
    everything = {p.intervals for p in finder.find(min_support=2, similarity=1, min_length=7, max_length=7)}
    same(everything, {(2, 2, 1, 2, -2, -1, -2)})
    assert {p.intervals for p in finder.find(min_support=2, representative=True, timeout=50)} <= {
        p.intervals for p in rt.find_prototypes(rt.read(DUET), part=0, min_support=2)
    }
    works = [60, 62, 64, 60, 67], [55, 65, 67, 69, 65], [60, 59, 57, 55, 53]
    for min_works in (2, "50%", 0.5):
        common = rt.find_common_prototypes(
            works, min_works=min_works, min_length=3, similarity=1, min_support=1
        )
        same(
            [(p.intervals, p.work_count, p.support, [w.index for w in p.works]) for p in common],
            [((2, 2, -4), 2, 2, [0, 1])],
        )
    fits(common[0].works, [{"line": rt.Line, "support": I, "file": str, "occurrences": [{"start": I}]}])
    fits(common.to_dict(), COMMON)
    raises(rt.InputError, rt.find_prototypes, FATE, similarity=2)


def test_bars():
    song = rt.read(SONG)
    found = fits(rt.repeated_bars(song), [BAR_PATTERN | {"passages": [PASSAGE_OBJECT]}])
    same(found.sequence, (0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3))
    same([(p.bars, p.starts) for p in found], [((0, 1, 2, 3), (0, 4, 12))])
    same(rt.repeated_bars(song, ignore_rhythm=True).sequence, found.sequence)
    assert {p.bars for p in rt.repeated_bars(song, method="lz78")} <= {p.bars for p in found}
    same([p.starts for p in rt.repeated_bars(rt.read(DUET), part="Cello", min_length=2)], [(0, 2)])
    same(rt.repeated_bars([60, 62, 64, 60] * 2, min_length=1).sequence, (0, 0))
    fits(found.to_dict(), BARS)


def test_saving():
    piece, found = rt.read(SONG), rt.repeated_bars(rt.read(SONG))
    for suffix in ("mid", "musicxml", "xml", "mxl", "csv"):
        rt.save(piece, f"piece.{suffix}")
        same([note[:3] for note in rt.read(f"piece.{suffix}")], [note[:3] for note in piece])
    for suffix in "html svg mid musicxml mxl csv txt jams dez json jsonl".split():
        rt.save(found, Path(f"found.{suffix}"))
    assert b"<html" in Path("found.html").read_bytes() and b"<svg" in Path("found.svg").read_bytes()
    assert Path("found.mid").read_bytes()[:4] == b"MThd" and zipfile.is_zipfile("found.mxl")
    same(Path("found.txt").read_text().split()[:2], ["pattern1", "occurrence1"])
    same(json.loads(Path("found.jams").read_text())["annotations"][0]["namespace"], "pattern_jku")
    fits(json.loads(Path("found.dez").read_text()), {"labels": [{"start": R}]})
    same(json.loads(Path("found.json").read_text()), found.to_dict())
    columns = "file title onset duration pitch part velocity morphetic name bar beat part_name"
    columns += " pattern label occurrence transformation similarity differs"
    same(
        set(columns.split()) - set(next(csv.reader(Path("found.csv").read_text("utf-8-sig").splitlines()))),
        set(),
    )
    (
        raises(rt.InputError, rt.save, piece, "a.nonsense"),
        raises(rt.InputError, rt.save, piece, "nowhere/a.mid"),
    )
    raises(rt.InputError, rt.save, rt.read("a.csv"), "a.csv")


def places(hits):
    return [(hit.title, hit.bar, hit.beat) for hit in hits]


def test_searching():
    opened, first, second = library(), ("Fate", 1, 1.5), ("Fate", 3, 1.5)
    for syntax, query in QUERIES:
        both = syntax in ("diatonic", "contour", "step-leap", "rhythm")
        same(
            (query, places(opened.search(query, syntax=syntax, title="fate"))),
            (query, [first, second][: 1 + both]),
        )
    hits = fits(opened.search("A4 A4 A4 F4"), [HIT | {"piece": rt.Piece, "passage": PASSAGE_OBJECT}])
    fits(hits, {"query": str, "total": I, "warnings": tuple}), fits(hits.to_dict(), HITS)
    same((hits.total, hits[0].errors, hits[0].score, hits[0].file), (1, 0, 1, str(Path(FATE_FILE).resolve())))
    near = opened.search("G4 G4 G4 Eb4", errors=1, limit=0, composer="BEETH")
    same([(hit.bar, hit.errors) for hit in near], [(1, 0), (3, 1)])
    limited = opened.search("RRD", syntax="contour", limit=1, title="fate")
    same((len(limited), limited.total), (1, 2))
    for query in FATE, Path(FATE_FILE), FATE_FILE, rt.read(FATE_FILE), rt.extract_melody(rt.read(FATE_FILE)):
        same(places(opened.search(query)), [first])
    for option, passes, fails in [
        ("key", "C minor", "D"), ("metre", "2/4", "6/8"), ("instrument", "violin", "tuba"),
        ("title", "FAT", "song"), ("composer", "beeth", "bach"), ("rhythm", "8 8 8 2", "4 8 8 2"),
    ]:  # fmt: skip
        same(
            (option, [opened.search("G4 G4 G4 Eb4", **{option: v}).total for v in (passes, fails)]),
            (option, [1, 0]),
        )
    same([opened.search(q, same_key=True).total for q in ("G4 G4 G4 Eb4", "A4 A4 A4 F4")], [1, 0])
    same([opened.search(q, at_start=True).total for q in ("G4 G4 G4 Eb4", "F4 F4 F4 D4")], [1, 0])
    same([opened.search(q, syntax="abc", rhythm=True).total for q in ("GGG_E4", "G2GG_E4")], [1, 0])
    (
        raises(rt.InputError, opened.search, "G4 H4"),
        raises(rt.InputError, opened.search, "G4 E4", syntax="nonsense"),
    )
    raises(rt.LimitError, opened.search, [60, 62] * 500_000)
    raises(rt.LibraryError, rt.Library("missing.library").search, "G4 E4")


def test_similar():
    shape = [LIKENESS | {"piece": rt.Piece, "passage": PASSAGE_OBJECT, "query_passage": PASSAGE_OBJECT}]
    for query in SONG, rt.read(SONG), rt.read(SONG).pitch.tolist():
        hits = fits(library().similar(query, limit=3), shape)
        assert len(hits) <= 3 and all(0 <= hit.score <= 1 for hit in hits)
    fits(hits, {"query": str, "total": I, "warnings": tuple}), fits(hits.to_dict(), SIMILAR)
    same(library().similar(SONG)[0].title, "Song")  # Documented: the query itself comes first.


def test_recordings():
    library()
    assert len(fits(rt.read("hum.wav"), rt.Piece)) >= 5
    fits(library().search("hum.wav", limit=3, at_start=True), [LIKENESS])
    fits(one("search", "tunes.library", "hum.wav"), SIMILAR)


def test_upkeep():
    reports = []
    with rt.Library("upkeep.library") as opened:
        done = fits(opened.add(["tunes", "bad.mid"], jobs=1, on_file=reports.append), ADDED)
        same((done.added, done.unchanged, done.failed, done.pieces, len(done.errors)), (5, 0, 1, 6, 1))
        same(
            (
                len(fits(reports, [{"file": str, "errors": tuple, "warnings": tuple}])),
                opened.add("tunes").unchanged,
            ),
            (6, 5),
        )
        ids = [piece_id for piece_id, _ in opened.melodies()]
        same(
            [(piece_id, isinstance(line, rt.Line)) for piece_id, line in opened.melodies(after=ids[-2])],
            [(ids[-1], True)],
        )
        same(opened.piece(opened.search(FATE)[0].piece_id).pitch.tolist(), FATE)
        same((opened.remove([BOOK]), fits(opened.info(), INFO).pieces, opened.info().removed), (1, 4, 2))
        opened.rebuild(jobs=1), opened.compact(jobs=1)
        same((opened.check(), opened.info().removed, opened.info().engine), ([], 0, "suffix-array"))
    opened.close()
    tree = rt.Library("tree.library", engine="suffix-tree", settings=TREE_SETTINGS)
    tree.add([FATE_FILE, SONG], melody_only=True, jobs=1)
    info = rt.Library("tree.library").info()
    same((info.engine, {key: info.settings[key] for key in TREE_SETTINGS}), ("suffix-tree", TREE_SETTINGS))
    same(places(tree.search(FATE)), [("Fate", 1, 1.5)])
    raises(rt.InputError, rt.Library, "x.library", engine="nonsense")
