"""Every syntax against a naive scan of the source pieces."""

import random
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.formats.read import read
from ritornello.library.library import Library
from ritornello.library.search import lookup
from ritornello.melody.extract import extract_melody
from ritornello.melody.top_line import part_line
from tests.library.tunes import write_abc

STEP_LEAP = {"u": [0], "s": [1, 2], "l": range(2, 99), "*": range(1, 99)}
STEP_LEAP |= {down: [-size for size in STEP_LEAP[up]] for up, down in [("s", "-s"), ("l", "-l"), ("*", "#")]}
NAMES = {60: "C", 62: "D", 63: "Eb", 64: "E", 67: "G", 72: "C"}
ABC = {60: "C", 62: "D", 63: "_E", 64: "=E", 67: "G", 72: "c"}
PAE = {60: "'C", 62: "'D", 63: "'bE", 64: "'nE", 67: "'G", 72: "''C"}


class Voice:
    """One line, as plain lists."""

    def __init__(self, name, line, is_melody):
        self.name, self.is_melody, self.rows = name, is_melody, line.rows.tolist()
        self.pitch, self.staff, self.onset = line.pitch.tolist(), line.morphetic.tolist(), line.onset.tolist()
        self.part = line.piece.part[line.rows].tolist()
        self.degree = [(staff - 60 - line.piece.key.tonic_letter) % 7 + 1 for staff in self.staff]
        self.sounding = [Fraction(value) for value in line.piece.duration[line.rows].tolist()]
        self.length = [Fraction(b - a) for a, b in pairwise(self.onset)] + self.sounding[-1:]

    def interval(self, at):
        return self.pitch[at + 1] - self.pitch[at]

    def steps(self, at):
        return self.staff[at + 1] - self.staff[at]


@pytest.fixture(scope="module")
def collection(tmp_path_factory, engine):
    """Tunes and duets, added a few at a time, with some removed."""
    rng, folder = random.Random(7), tmp_path_factory.mktemp("collection")

    def body(lowered=""):
        notes = ["C", "D", "D", "_E", "=E", "G", "c", "^C"]
        words = (
            rng.choice(notes) + lowered + rng.choice(["", "", "", "2", "2", " z"])
            for _ in range(rng.choice([1, 2, 9, 30, 40]))
        )
        return " ".join(words)

    library, voices = Library(folder / "library", engine=engine), []
    for number in range(30):
        text = body() if number % 3 else f"V:1\n{body()}\nV:2\n{body(rng.choice(['', ',']))}"
        path = write_abc(folder / f"{number:02}.abc", text, key=rng.choice(["C", "Cm", "G"]))
        if number in (17, 24, 28, 29):
            assert not library.add(sorted(folder.glob("*.abc"))).failed
        if number not in (4, 21):
            piece = read(path)
            voices.append(Voice(path.stem, extract_melody(piece), True))
            voices += [Voice(path.stem, part_line(piece, part), False) for part in range(len(piece.parts))]
    library.remove([folder / "04.abc", folder / "21.abc"])
    return library, voices


def distance_from(tests, voice, start, size):
    """The least edit distance between the query and any stretch of a voice that begins at some note."""
    column, best = list(range(len(tests) + 1)), len(tests)
    for at in range(start, min(size, start + 2 * len(tests))):
        before, column = column, [column[0] + 1]
        for place, test in enumerate(tests):
            column.append(min(before[place] + (not test(voice, at)), before[place + 1] + 1, column[-1] + 1))
        best = min(best, column[-1])
    return best


def naive_hits(voices, tests, per_note, errors, at_start):
    matches = []
    for order, voice in enumerate(voices):
        size = len(voice.rows) - (not per_note)
        for start in range(min(size, 1) if at_start else size):
            if (distance := distance_from(tests, voice, start, size)) <= errors:
                matches.append((distance, not voice.is_melody, order, start))
    claimed, hits = set(), []
    for distance, _, order, start in sorted(matches):
        voice = voices[order]
        near = voice.rows[max(start - distance, 0) : start + distance + 1]
        if not any((voice.name, row) in claimed for row in near):
            claimed |= {(voice.name, row) for row in voice.rows[start : start + distance + 1]}
            hits.append((voice.name, voice.part[start], voice.onset[start], distance, voice.is_melody))
    return hits


def each(values, test):
    """A test for each symbol of a query; a wildcard passes anything."""
    return [lambda voice, at, value=value: value == "?" or test(voice, at, value) for value in values]


def rhythm_tests(values):
    def agrees(voice, at, place):
        wanted, found = Fraction(values[place], values[place + 1]), voice.length[at + 1] / voice.length[at]
        without_rest = voice.sounding[at + 1] / voice.length[at]
        return found == wanted or (place == len(values) - 2 and without_rest <= wanted <= found)

    return each(range(len(values) - 1), agrees)


def symbols(*choices):
    return st.lists(st.sampled_from(choices), min_size=2, max_size=7)


def typed(values):
    return " ".join(map(str, values))


def pitched(write, syntax, any_octave=False):
    modulus = 12 if any_octave else 1000

    def build(pitches, same_key):
        if same_key:
            tests = each(pitches, lambda voice, at, pitch: (voice.pitch[at] - pitch) % modulus == 0)
        else:
            moves = [b - a for a, b in pairwise(pitches)]
            tests = each(moves, lambda voice, at, size: (voice.interval(at) - size) % modulus == 0)
        return typed(map(write, pitches)), {"syntax": syntax, "same_key": same_key}, tests, same_key

    return st.builds(build, symbols(*NAMES), st.booleans())


def plain(syntax, choices, test, per_note=False):
    return symbols(*choices).map(
        lambda values: (typed(values), {"syntax": syntax}, each(values, test), per_note)
    )


QUERIES = {
    "numbers": pitched(str, "notes"),
    "names": pitched(lambda pitch: f"{NAMES[pitch]}{pitch // 12 - 1}", "notes"),
    "letters": pitched(NAMES.get, "notes", any_octave=True),
    "abc": pitched(ABC.get, "abc"),
    "pae": pitched(PAE.get, "pae"),
    "intervals": plain(
        "intervals", [0, 0, 2, -2, 1, -1, 5, -7, "?"], lambda v, at, size: v.interval(at) == size
    ),
    "diatonic": plain(
        "diatonic", [1, 2, -2, 3, -3, 4, "?"], lambda v, at, n: v.steps(at) == (n - 1 if n > 0 else n + 1)
    ),
    "degrees": plain("degrees", [1, 2, 3, 4, 5, "?"], lambda v, at, degree: v.degree[at] == degree, True),
    "contour": plain(
        "contour", "UDR?", lambda v, at, way: way == "RUD"[(v.interval(at) > 0) - (v.interval(at) < 0)]
    ),
    "step-leap": plain("step-leap", list(STEP_LEAP), lambda v, at, name: v.steps(at) in STEP_LEAP[name]),
    "rhythm": symbols(8, 8, 4).map(
        lambda values: (typed(values), {"syntax": "rhythm"}, rhythm_tests(values), False)
    ),
}


@pytest.mark.parametrize("kind", QUERIES)
@settings(max_examples=25)
@given(data=st.data())
def test_search_equals_a_naive_scan(collection, kind, data):
    library, voices = collection
    text, options, tests, per_note = data.draw(QUERIES[kind])
    errors = data.draw(st.integers(0, min(2, len(tests) - 1)))
    at_start = data.draw(st.sampled_from([False, False, False, True]))
    if kind != "rhythm" and data.draw(st.sampled_from([False, False, True])):
        count = len(tests) + (not per_note)
        values = data.draw(st.lists(st.sampled_from([8, 8, 4]), min_size=count, max_size=count))
        timings = [
            lambda v, at, test=test: at + 1 < len(v.rows) and test(v, at) for test in rhythm_tests(values)
        ]
        pairs = zip(tests, [*timings, lambda v, at: True], strict=False)
        tests = [lambda v, at, one=one, other=other: one(v, at) and other(v, at) for one, other in pairs]
        options = options | {"rhythm": typed(values)}
    expected = naive_hits(voices, tests, per_note, errors, at_start)
    for most in (0, 10**6):  # Scanned in many blocks, then looked up.
        with patch.multiple(lookup, SCAN_BLOCK=200, _MOST_CANDIDATES=most, _FEW_CANDIDATES=most):
            hits = library.search(text, errors=errors, at_start=at_start, limit=0, **options)
            best = library.search(text, errors=errors, at_start=at_start, limit=3, **options)
        found = [(Path(hit.file).stem, hit.part, hit.onset, hit.errors, hit.melody) for hit in hits]
        assert sorted(found) == sorted(expected)
        assert [hit.errors for hit in hits] == sorted(hit.errors for hit in hits)
        assert best.to_dict() == hits.to_dict() | {"hits": [hit.to_dict() for hit in hits[:3]]}
        assert best.total == len(expected)
    for hit in best:
        passage = hit.passage
        assert (passage.onset, passage.bar, passage.beat) == (hit.onset, hit.bar, hit.beat)
        assert abs(len(passage) - len(tests) - (not per_note)) <= hit.errors
        assert bool(hit.errors) <= len(passage.differing) <= hit.errors


@settings(max_examples=40)
@given(data=st.data())
def test_long_queries_with_errors_miss_nothing(collection, data):
    library, voices = collection
    source = data.draw(st.sampled_from([voice for voice in voices if len(voice.rows) >= 30]))
    start, size = data.draw(st.integers(0, 8)), data.draw(st.integers(10, 39))
    moves = [b - a for a, b in pairwise(source.pitch)][start : start + size]
    errors = data.draw(st.integers(1, 3))
    for _ in range(errors):
        at = data.draw(st.integers(0, len(moves) - 1))
        moves[at : at + data.draw(st.integers(0, 1))] = data.draw(st.sampled_from([[], [9], ["?"]]))
    tests = each(moves, lambda voice, at, size: voice.interval(at) == size)
    expected = naive_hits(
        [voice for voice in voices if voice.name == source.name], tests, False, errors, False
    )
    hits = library.search(typed(moves), syntax="intervals", errors=errors, limit=0)
    found = [(Path(hit.file).stem, hit.part, hit.onset, hit.errors, hit.melody) for hit in hits]
    assert [hit for hit in found if hit[0] == source.name] == expected != []
