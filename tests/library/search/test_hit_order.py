import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.library.library import Library
from ritornello.library.search import hit_order, lookup
from tests.library.tunes import FATE, VERSION_1, names, places, write_abc, write_pitches


def test_a_passage_in_the_melody_and_a_part_is_one_hit_and_ranks_first(tunes):
    hits = tunes.search("C4 D4 E4 G4")
    assert [(hit.part_name, hit.bar, hit.melody) for hit in hits] == [
        ("Flute", 1, True),
        ("Cello", 1, False),
        ("Flute", 2, True),
    ]
    assert [hit.part_name for hit in tunes.search("C4 D4 E4 G4", instrument="cel")] == ["Cello"]
    assert [hit.bar for hit in tunes.search("C4 D4 E4 G4", at_start=True)] == [1, 1]


def test_closer_hits_come_first_with_their_wrong_notes_marked(tunes):
    exact, near = tunes.search("G4 G4 G4 Eb5", errors=1, same_key=True)
    assert (exact.title, exact.score, near.title, near.score) == ("100 leaps", 1, "100% Fate", 0.75)
    assert near.piece.names_at(near.passage.rows) == ["G4", "G4", "G4", "Eb4"]
    assert near.piece.names_at(near.passage.differing) == ["Eb4"]


def test_the_total_of_a_very_common_query(library, tmp_path):
    library.add([write_pitches(tmp_path / f"{name}.csv", [60] * 3000) for name in "abc"])
    hits = library.search("C4 C4 C4", limit=2)
    assert (hits.total, places(hits)) == (3 * 2998, [("a", 0), ("b", 0)])


@pytest.mark.parametrize(
    ("worse", "better", "query", "syntax"),
    [
        pytest.param("ABcd CDEG", "CDEG ABcd", "2 2 3", "intervals", id="at the start"),
        pytest.param("ABAB ABAB CDEG", "ABAB ABAB4 CDEG", "2 2 3", "intervals", id="after a long note"),
        pytest.param("ABAB ABAB2 CDEG", "ABAB ABABz CDEG", "2 2 3", "intervals", id="after a rest"),
        pytest.param("CDEG4 ABcd", "CDEG4 CDEG", "2 2 3", "intervals", id="recurring"),
        pytest.param("FGAc", "CDEG", "C4 D4 E4 G4", "notes", id="in the key"),
        pytest.param("FGAc", "cdeg", "C D E G", "notes", id="in the key, without octaves"),
        pytest.param("AFGAc", "ACDEG", "? C4 D4 E4 G4", "notes", id="in the key, after a wildcard"),
        pytest.param("CDEG", "C3DE2G", "C3DE2G", "abc", id="in the rhythm"),
    ],
)
def test_each_sign_of_a_theme_lifts_a_hit(tmp_path, worse, better, query, syntax):
    library = Library(tmp_path / "library")
    library.add([write_abc(tmp_path / "worse.abc", worse), write_abc(tmp_path / "better.abc", better)])
    first, second, *_ = library.search(query, syntax=syntax)
    assert names([first, second]) == ["better", "worse"]
    assert 1 > first.relevance > second.relevance > 0


def test_bare_pitches_have_no_rhythm_to_rank_by(tmp_path):
    library = Library(tmp_path / "library")
    library.add(write_abc(tmp_path / "two.abc", "C3DE2G", "CDEG"))
    typed, listed = library.search("C4 D4 E4 G4"), library.search([60, 62, 64, 67])
    assert [hit.to_dict() for hit in listed] == [hit.to_dict() for hit in typed]


def test_the_key_is_only_a_hint(tmp_path):
    library = Library(tmp_path / "library")
    library.add(
        [write_abc(tmp_path / "buried.abc", "ABAB" * 9 + "CDEG"), write_abc(tmp_path / "tune.abc", "DE^FA")]
    )
    assert names(library.search("C4 D4 E4 G4")) == ["tune", "buried"]


def test_an_index_without_phrases_is_ranked_and_gains_them_when_rebuilt(tmp_path):
    library = Library(shutil.copytree(VERSION_1, tmp_path / "library"))
    library.add(write_abc(tmp_path / "late.abc", "ABAB ABAB4 z4 CDEGB"))
    [before] = library.search("C4 D4 E4 G4 B4")
    assert library.search(FATE)[0].relevance > before.relevance
    library.rebuild()
    assert library.search("C4 D4 E4 G4 B4")[0].relevance > before.relevance


@pytest.fixture(scope="module")
def walks(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("walks"), np.random.default_rng(0)
    bodies = ["".join(rng.choice(["C", "D", "E", "C2", "D3", "Ez"], rng.integers(4, 40))) for _ in range(12)]
    library = Library(folder / "library")
    library.add(write_abc(folder / "walks.abc", *bodies))
    return library


def naive_order(hits):
    """Deal the hits out: for each number of errors, round after round of every piece's best that is left."""
    left, dealt = sorted(hits, key=lambda hit: (hit.errors, -hit._odds, hit.piece_id, hit.onset)), []
    while left:
        turn = {}
        for hit in left:
            if hit.errors == left[0].errors:
                turn.setdefault(hit.piece_id, hit)
        dealt += turn.values()
        left = [hit for hit in left if hit not in turn.values()]
    return dealt


@given(
    pitches=st.lists(st.sampled_from([60, 62, 64]), min_size=3, max_size=4),
    errors=st.integers(0, 1),
    limit=st.integers(0, 30),
    block=st.sampled_from([50, 1 << 20]),
)
def test_any_limit_gives_the_start_of_the_naive_order(walks, pitches, errors, limit, block):
    everything = naive_order(list(walks.search(pitches, errors=errors, limit=0)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hit_order, "_MANY_MATCHES", 0)
        patch.setattr(hit_order, "_MANY_POSITIONS", 8)
        patch.setattr(lookup, "SCAN_BLOCK", block)
        patch.setattr(lookup, "_candidates", lambda *_: None)
        hits = walks.search(pitches, errors=errors, limit=limit)
    assert hits.total == len(everything)
    assert [hit.to_dict() for hit in hits] == [hit.to_dict() for hit in everything[: limit or None]]
