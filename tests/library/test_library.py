import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from ritornello.errors import InputError
from ritornello.library.library import Library
from tests.library.tunes import FATE, counts, places, write_collection, write_pitches


def test_changes_agree_with_a_plain_model(engine, tmp_path):
    names = st.sampled_from("abcd")

    class Machine(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.folder = Path(tempfile.mkdtemp(dir=tmp_path))
            self.library, self.model = Library(self.folder / "library", engine=engine), {}
            self.library.add([])

        @rule(tunes=st.dictionaries(names, st.lists(st.sampled_from([60, 62]), min_size=1, max_size=7)))
        def add_or_replace(self, tunes):
            done = self.library.add(
                [write_pitches(self.folder / f"{name}.csv", tunes[name]) for name in tunes]
            )
            changed = [name for name in tunes if tunes[name] != self.model.get(name)]
            assert counts(done) == (len(changed), len(tunes) - len(changed), 0)
            self.model = {name: tune for name, tune in self.model.items() if name not in changed}
            self.model |= {name: tunes[name] for name in changed}

        @rule(name=names)
        def remove(self, name):
            assert self.library.remove(self.folder / f"{name}.csv") == bool(self.model.pop(name, None))

        @rule()
        def compact(self):
            self.library.compact()
            assert (self.library.info().removed, self.library.check()) == (0, [])

        @rule()
        def reopen(self):
            self.library = Library(self.library.path)

        @invariant()
        def agrees(self):
            assert self.library.info().notes == sum(map(len, self.model.values()))
            for query in ([60, 62], [62, 60, 60], [60, 62, 62, 60]):
                starts = [(name, at) for name, tune in self.model.items() for at in range(len(tune))]
                expected = [(name, at) for name, at in starts if self.model[name][at:][: len(query)] == query]
                assert sorted(places(self.library.search(query, limit=0))) == sorted(expected)

    run_state_machine_as_test(Machine, settings=settings(max_examples=15, stateful_step_count=12))


def test_compacting_gives_space_back(library, tmp_path):
    files = write_collection(tmp_path / "tunes", 20, notes=400)
    library.add(files)
    before = library.info().bytes
    library.remove(files[1:])
    library.compact()
    assert library.info().bytes < before - 19 * 400 * 5


def test_the_engine_is_remembered_and_changed_only_by_rebuilding(library, engine, tmp_path):
    path = write_pitches(tmp_path / "tune.csv", FATE)
    library.add(path)
    assert Library(library.path).info().engine == engine
    plain = Library(library.path, engine="suffix-array")
    if engine != "suffix-array":
        with pytest.raises(InputError, match="rebuild it"):
            plain.add(path)
    plain.rebuild()
    assert (plain.info().engine, plain.search(FATE).total) == ("suffix-array", 1)
    with pytest.raises(InputError, match="colour"):
        Library(tmp_path / "other", engine=engine, settings={"colour": "red"}).add(path)
    with pytest.raises(InputError, match="engine must be one of"):
        Library(tmp_path / "other", engine="steam")
