from tests.library.tunes import FATE, counts, write_abc

BAD_TUNE = "C/0 D"


def test_one_bad_tune_loses_neither_the_others_nor_its_earlier_self(library, tmp_path):
    path = write_abc(tmp_path / "book.abc", "GGG_E", "AAAF")
    library.add(path)
    write_abc(path, "z GGG_E", BAD_TUNE)
    assert [counts(library.add(path)) for _ in range(2)] == [(1, 0, 1), (0, 1, 1)]
    assert {(hit.title, hit.onset) for hit in library.search(FATE)} == {("book 2", 0), ("book 1", 0.5)}
    write_abc(path, "GGG_E")
    assert (counts(library.add(path)), library.info().pieces) == ((1, 0, 0), 1)


def test_melody_only(library, tmp_path):
    path = write_abc(tmp_path / "duet.abc", "V:1\nc2 d2 e2 g2|f2 e2 d2 c2|\nV:2\nG,2 G,2 G,2 _E,2|C,8|")
    library.add(path, melody_only=True)
    assert (library.info().notes, library.search(FATE).total, library.search("C D E G").total) == (8, 0, 1)
    assert (library.add(path).added, library.info().notes, library.search(FATE).total) == (1, 13, 1)
