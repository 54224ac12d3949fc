"""`similar` and searching by humming, as users meet them."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numba import config

import ritornello as rt
from benchmarks.folk_files import TICKS, midi_bytes
from benchmarks.synthesis import RATE, hum, library_of, sing, vary, write_wav
from ritornello.library.storage.catalogue import Catalogue
from ritornello.similarity.variants.rank import CELL_BUDGET, MOST_NOTES
from tests.library.tunes import VERSION_1
from tests.making import piece_of, write_csv
from tests.similarity.small_blocks import small_blocks  # noqa: F401
from tests.similarity.tunes import compose

SIZE = 10 if config.DISABLE_JIT else 150

pytestmark = pytest.mark.usefixtures("small_blocks")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """Its source files are gone."""
    return library_of(tmp_path_factory.mktemp("similar") / "tunes.library", map(compose, range(SIZE)))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def write_midi(path, tune):
    path.write_bytes(midi_bytes(*tune))
    return path


def titles(hits):
    return [int(hit.title) for hit in hits]


@pytest.mark.compiled
@pytest.mark.parametrize("cells", [CELL_BUDGET, 0], ids=["whole", "shortlisted"])
def test_variants_lead_to_their_tunes(library, tmp_path, rng, monkeypatch, cells):
    monkeypatch.setattr("ritornello.similarity.variants.rank.CELL_BUDGET", cells)
    queries = [write_midi(tmp_path / f"{number}.mid", vary(compose(number), rng)) for number in range(10)]
    assert [titles(library.similar(query, limit=1)) for query in queries] == [[at] for at in range(10)]
    assert sorted(titles(library.similar(str(queries[0]), limit=0))) == list(range(SIZE))


def test_a_hit_shows_the_aligned_passages(library, tmp_path, run):
    pitch, ticks = compose(7)
    pitch = pitch - 4 + (np.arange(pitch.size) == 30)
    query = write_midi(tmp_path / "query.mid", (pitch[20:], 2 * ticks[20:]))
    hits = pickle.loads(pickle.dumps(library.similar(query, limit=3)))
    best = hits[0]
    assert (best.title, best.transposition, best.passage.transformation) == ("000007", 4, "varied")
    assert best.passage.rows.tolist() == list(range(20, pitch.size))
    assert (best.passage.differing.tolist(), best.query_passage.differing.tolist()) == ([30], [10])
    assert next(hits.patterns()).passages == (best.passage, best.query_passage)

    (answer,) = run("similar", library.path, query, "--limit", 3, "--json").json
    assert answer == hits.to_dict()
    assert (answer["query"], answer["total"], len(answer["hits"])) == (str(query), SIZE, 3)
    assert answer["hits"][0]["onset"] == ticks[:20].sum() / TICKS
    assert answer["hits"][0]["passage"]["differing"] == [ticks[:30].sum() / TICKS]
    row = run("similar", library.path, query).out.splitlines()[3].split()
    assert row[1:6] == ["000007", f"{best.bar}–12", f"1–{best.query_passage.last_bar}", "+4", row[5]]
    assert row[5] == f"{pitch.size - 21}/{pitch.size - 20}"


@pytest.mark.compiled
@pytest.mark.parametrize("suffix", [".html", ".svg", ".mid", ".csv", ".musicxml"])
def test_hits_are_saved(library, tmp_path, run, suffix):
    query, target = write_midi(tmp_path / "query.mid", compose(7)), tmp_path / f"like{suffix}"
    assert run("similar", library.path, query, "--limit", 2, "-o", target).status == 0
    assert any(b"000007" in path.read_bytes() for path in tmp_path.glob(f"like*{suffix}"))


def test_an_arrangement_is_compared_by_its_melody(library):
    pitch, ticks = compose(3)
    onsets = (ticks.cumsum() - ticks) / TICKS
    tune = [(*note, 0) for note in zip(onsets, ticks / TICKS, pitch + 7, strict=True)]
    chords = [(4 * bar, 4, low, 1) for bar in range(12) for low in (43, 50)]
    best = library.similar(piece_of(tune + chords))[0]
    assert (best.title, best.transposition) == ("000003", -7)
    assert best.score > 0.9


def test_a_distant_variant_is_lifted_by_a_near_one(tmp_path):
    (a, ticks), b, c = compose(1), compose(2)[0][:20], compose(3)[0][:20]
    near = np.concatenate([b, a[20:]])
    distant = np.concatenate([b, c, a[40:]])
    library = library_of(tmp_path / "chain", [(each, ticks) for each in (a, near, distant)])
    same, _, last = hits = library.similar(library.piece(1))
    assert titles(hits) == [0, 1, 2]
    assert same.score == 1
    assert last.score > last.passage.similarity + 0.15


def test_a_bad_query_costs_one_line(library, tmp_path, run):
    short = write_csv(tmp_path / "short.csv", piece_of([(0, 1, 60), (1, 1, 62)]))
    good = write_midi(tmp_path / "good.mid", compose(1))
    done = run("similar", library.path, short, tmp_path / "none.mid", good, "--json")
    assert (done.status, len(done.json), len(done.err.splitlines())) == (1, 1, 2)
    assert "short.csv: a melody needs 5 notes" in done.err
    assert "no library here" in run("similar", tmp_path / "none", good).err
    with pytest.raises(rt.InputError, match="limit"):
        library.similar(good, limit=-1)


@pytest.mark.compiled
def test_only_so_much_of_a_long_melody_is_compared(library):
    hits = library.similar(np.resize(compose(4)[0], MOST_NOTES + 1), limit=1)
    assert titles(hits) == [4]
    assert "only the first 4,000" in hits.warnings[0]


@pytest.mark.compiled
def test_hums_from_the_middle_are_found_and_placed(library, tmp_path, rng, monkeypatch):
    monkeypatch.setattr("ritornello.similarity.humming.rank.SHORTLIST", 10)
    for number in range(12):
        sound, notes = hum(compose(number), rng)
        hits = library.search(write_wav(tmp_path / "hum.wav", sound))
        assert (titles(hits)[0], len(hits), hits.warnings) == (number, 20, ())
        assert hits[0].passage.rows[[0, -1]] == pytest.approx([notes[0], notes[-1]], abs=2)


@pytest.mark.compiled
def test_the_command_searches_for_a_recording(library, tmp_path, rng, run):
    path = write_wav(tmp_path / "hum.wav", hum(compose(9), rng)[0])
    (answer,) = run("search", library.path, path, "--limit", 0, "--json").json
    assert (answer["query"], answer["hits"][0]["title"], len(answer["hits"])) == (str(path), "000009", SIZE)
    assert run("search", library.path, path).out.splitlines()[3].split()[1] == "000009"
    assert run("search", library.path, path, "--limit", 2, "-o", tmp_path / "hum.html").status == 0
    assert "as sung" in (tmp_path / "hum.html").read_text("utf-8")
    assert "any key and tempo" in run("search", library.path, path, "--errors", 1).err

    recording = pickle.loads(pickle.dumps(rt.read(path)))
    assert sorted(titles(library.search(recording, title="00001"))) == [1, *range(10, 20)]
    assert len(library.search(recording, title="no such")) == 0
    assert max(hit.passage.rows[0] for hit in library.search(recording, at_start=True)) < 8


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda rng: np.zeros(3 * RATE), "the recording is silent"),
        (lambda rng: rng.normal(0, 0.2, 4 * RATE), "no steady pitch"),
        (lambda rng: sing(np.array([60, 64, 67]), np.full(3, 0.3), rng), "too short"),
        (lambda rng: sing(np.array([60, 64, 67]), np.full(3, 1.0), rng), "5 notes at least"),
        (lambda rng: sing(np.full(6, 57), np.full(6, 0.6), rng), "stays on one pitch"),
    ],
)
def test_a_recording_without_a_tune_gets_a_message(library, tmp_path, rng, run, make, message):
    done = run("search", library.path, write_wav(tmp_path / "bad.wav", make(rng)))
    assert (done.status, done.out, len(done.err.splitlines())) == (1, "", 1)
    assert "bad.wav" in done.err
    assert message in done.err


def test_a_stranger_gets_a_warning(library, tmp_path, rng):
    sound = sing(rng.uniform(52, 66, 24), rng.uniform(0.2, 0.5, 24), rng)
    assert "no tune stands out" in library.search(write_wav(tmp_path / "a.wav", sound)).warnings[0]


def test_both_searches_follow_additions_and_removals(tmp_path, rng, monkeypatch):
    paths = [write_midi(tmp_path / f"{number}.mid", compose(number)) for number in range(3)]
    paths.append(write_midi(tmp_path / "3.mid", (np.array([60]), np.array([TICKS]))))
    recording, piece = rt.read(write_wav(tmp_path / "a.wav", hum(compose(1), rng)[0])), rt.read(paths[1])
    library = rt.Library(tmp_path / "library")

    def both():
        return [titles(library.similar(piece)), titles(library.search(recording))]

    library.add(paths[0])
    assert both() == [[0], [0]]
    library.add(paths)
    assert [(found[0], len(found)) for found in both()] == [(1, 4), (1, 4)]

    fetch = Catalogue.fetch

    def fetch_after_a_removal(catalogue, ids):
        monkeypatch.undo()
        rt.Library(library.path).remove(paths[1])
        return fetch(catalogue, ids)

    monkeypatch.setattr(Catalogue, "fetch", fetch_after_a_removal)
    assert list(map(sorted, both())) == [[0, 2, 3], [0, 2, 3]]
    library.remove(tmp_path)
    assert both() == [[], []]


@pytest.mark.compiled
def test_threads_share_a_library(library):
    with ThreadPoolExecutor(4) as threads:
        found = threads.map(lambda number: library.similar(library.piece(number + 1))[0].title, range(8))
    assert list(map(int, found)) == list(range(8))


def test_a_version_1_library_has_both_searches_and_is_not_written_to(tmp_path, rng):
    library = rt.Library(shutil.copytree(VERSION_1, tmp_path / "old.library"))
    before = {path: path.stat().st_mtime_ns for path in library.path.rglob("*")}
    number, melody = max(library.melodies(), key=lambda each: len(each[1]))
    assert library.similar(melody)[0].piece_id == number
    lengths = np.append(np.diff(melody.onset), melody.duration[-1])[:20]
    sound = sing(melody.pitch[:20] - 8.5, lengths * 0.4 / lengths.mean(), rng)
    assert library.search(write_wav(tmp_path / "a.wav", sound))[0].piece_id == number
    assert before == {path: path.stat().st_mtime_ns for path in library.path.rglob("*")}
