import pickle

from tests.library.tunes import FATE, write_pitches


def test_hits_outlive_their_library_and_pickle(library, tmp_path):
    path = write_pitches(tmp_path / "fate.csv", "C4 " + FATE)
    library.add(path)
    hits = library.search(FATE)
    library.remove(path)
    library.compact()
    (pattern,) = pickle.loads(pickle.dumps(hits)).patterns()
    assert [note.pitch for note in pattern.passages[0].notes] == [67, 67, 67, 63]
    assert pickle.loads(pickle.dumps(library)).search(FATE).total == 0
