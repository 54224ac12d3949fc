from tests.library.tunes import places, write_pitches


def test_a_passage_in_the_melody_and_a_part_is_one_hit_and_ranks_first(tunes):
    hits = tunes.search("C4 D4 E4 G4")
    assert [(hit.part_name, hit.bar, hit.melody) for hit in hits] == [
        ("Flute", 1, True),
        ("Flute", 2, True),
        ("Cello", 1, False),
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
    assert (hits.total, places(hits)) == (3 * 2998, [("a", 0), ("a", 1)])
