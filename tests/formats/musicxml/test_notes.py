import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import ReadError
from ritornello.formats.musicxml import parse
from ritornello.formats.score import container as containers
from ritornello.music.piece import Part
from tests.formats.musicxml.documents import attributes, backup, document, note, read
from tests.formats.scores import check_survives, keys, mutations, names, only, places, spans
from tests.formats.xml_files import tags, zipped

START, STOP = '<tie type="start"/>', '<tie type="stop"/>'
PLAIN = document([note("C4")], head=tags(movement_title="Flûte"))


def test_details():
    head = tags(work=tags(work_title="Suite"), movement_title="Air")
    head += '<identification><creator type="composer">Anon.</creator></identification>'
    entry = tags(part_name="Alto\n flute", midi_instrument=tags(midi_channel=2, midi_program=74))
    tempo = tags(direction=tags(metronome=tags(beat_unit="quarter", beat_unit_dot="", per_minute="c. 60")))
    music = tempo + note("C4", 1, tags(lyric=tags(text="la"))) + '<sound tempo="50"/>' + note("D4")
    piece = read([music], head=head, entry=entry)
    assert (piece.title, piece.composer, piece.notated) == ("Suite: Air", "Anon.", True)
    assert (piece.parts, piece.tempos) == ((Part("Alto flute", 1, 73),), ((0, 90), (1, 50)))
    assert piece.has_lyric.tolist() == [True, False]


@pytest.mark.parametrize("steps", [tags(diatonic=-1), ""])
def test_spelling_and_key_are_at_sounding_pitch(steps):
    more = tags(key=tags(fifths=2, mode="minor"), transpose=steps + tags(chromatic=-2, octave_change=-1))
    piece = read([attributes(more=more) + note("C5") + note("F#4")])
    assert (names(piece), keys(piece)) == ("Bb3 E3", [(0, 0, "minor")])


def test_one_staff_may_transpose():
    more = f'<transpose number="2">{tags(chromatic=0, octave_change=-1)}</transpose>'
    assert names(read([attributes(more=more) + note("C4") + note("C4", 1, tags(staff=2))])) == "C4 C3"


def test_the_key_is_that_of_most_parts():
    parts = [[attributes(more=tags(key=tags(fifths=fifths))) + note("C4")] for fifths in (0, -3, -3)]
    assert keys(read(*parts)) == [(0, -3, None)]


def test_voices_are_distinct_across_staves_and_may_cross_them():
    upper = note("E5", 1, tags(voice=1, staff=1)) + note("C4", 1, tags(voice=1, staff=2))
    piece = read([upper + backup(2) + note("C3", 2, tags(voice=1, staff=2))])
    assert piece.voice.tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        (note("C4", 1, "<cue/>") + tags(forward=tags(duration=1)) + note("D4"), "2+1"),
        (note("C4", 2) + "<direction/>" + note("E4", 1, "<chord/>") + note("G4", 0.5), "0+2 0+1 2+1/2"),
        (note("C4") + attributes(divisions=4) + note("D4") + backup(99) + note("E4"), "0+1 0+1/4 1+1/4"),
        (note("C4", 1, START) + note("C4", 1, STOP + START) + note("C4", 1, STOP) + note("C4"), "0+3 3+1"),
        (note("C#4", 1, START + tags(voice=1)) + note("Db4", 1, STOP + tags(voice=2)), "0+2"),
        (note("C4", 1, START) + note("E4") + note("C4", 1, STOP), "0+3 1+1"),
        (note("C4", 1, START) + note("E4") + note("C4"), "0+1 1+1 2+1"),
        (note("C4") + note("C4", 1, STOP), "0+1 1+1"),
    ],
)
def test_rhythms(music, expected):
    assert spans(read([music])) == expected


def test_rounded_tuplets_are_made_exact():
    triplet = note("C4", 85, tags(type="eighth", time_modification=tags(actual_notes=3, normal_notes=2)))
    piece = read([attributes(256, 1) + 3 * triplet + backup(170) + note("E4", 128), note("D4", 256)])
    assert (spans(piece), piece.ticks_per_quarter) == ("0+1/3 1/3+1/3 1/3+1/2 2/3+1/3 1+1", 6)


def test_printed_numbers_pickups_and_split_bars():
    bars = [attributes(beats="2+1") + note("C4"), note("D4", 2), note("E4"), note("F4", 3)]
    assert places(read(bars, numbers=["0", "1", "X1", "8a"])) == "0:3 1:1 1:3 8:1"


def test_an_overfull_bar_makes_no_part_drift():
    piece = read([attributes() + note("C5", 3), note("D5", 2)], [attributes() + note("C4", 2), note("D4", 2)])
    assert piece.onset.tolist() == [0, 0, 3, 3]
    assert piece.warnings[0].startswith("bar 1: longer than the metre")


@pytest.mark.parametrize("silence", ["", note("r", 4), note("r", 2)])
def test_a_silent_part_does_not_stretch_a_pickup(silence):
    piece = read([attributes() + silence, note("C5", 2)], [attributes() + note("C4"), note("D4", 2)])
    assert (piece.onset.tolist(), piece.warnings) == ([0, 1, 1], ())


def test_unpitched_notes_are_a_drum_part():
    entry = f'<midi-instrument id="snare">{tags(midi_unpitched=39)}</midi-instrument>'
    hit = tags(note='<unpitched/><instrument id="snare"/>' + tags(duration=1))
    piece = read([note("C4") + hit], entry=entry)
    assert ([part.drums for part in piece.parts], list(piece)[1]) == ([False, True], (1, 1, 38, 1))


def test_a_timewise_part_may_skip_measures():
    bars = [f'<part id="A">{attributes()}{note("C4", 2)}</part>', f'<part id="B">{note("D4", 2)}</part>']
    text = tags(score_timewise="".join(tags(measure=bar) for bar in bars))
    assert list(only(parse(text.encode()))) == [(0, 2, 60, 0), (2, 2, 62, 1)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_wrong_declaration(encoding):
    text = f'\n<?xml version="1.0" encoding="UTF-8"?>{PLAIN}'
    assert only(parse(text.encode(encoding))).title == "Flûte"


def test_nothing_outside_the_file_is_loaded(tmp_path):
    (tmp_path / "secret").write_text("secret")
    (tmp_path / "broken.dtd").write_text("<!BROKEN")
    doctype = f'<!DOCTYPE a SYSTEM "{(tmp_path / "broken.dtd").as_uri()}" '
    doctype += f'[<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    assert only(parse((doctype + PLAIN.replace("Flûte", "Air&e;")).encode())).title == "Air"


def test_archives(monkeypatch):
    container = '<container><rootfiles><rootfile full-path="b/my%20score.xml"/></rootfiles></container>'
    files = {"a.xml": "<other/>", "META-INF/container.xml": container, "b/my score.xml": PLAIN}
    assert only(parse(zipped(files))).title == only(parse(zipped({"a.xml": PLAIN}))).title == "Flûte"
    monkeypatch.setattr(containers, "MAX_UNPACKED_BYTES", 150)
    with pytest.raises(ReadError, match="unpacks to more than"):
        only(parse(zipped(files)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PLAIN[:-30], "line 1: the XML is damaged or cut short"),
        ("<html/>", "<html> does not begin a MusicXML score"),
        ("<score-partwise/>", "line 1: the score has no notes"),
        ("<a>" * 999, "line 1: the XML"),
        (document([note("H4")]), "no valid <pitch>"),
        (document([note("C4", "long")]), "<duration> should be a number"),
        (document([attributes(0)]), "<divisions>"),
        (document([note("r", 10**12)]), "longer than 1,000,000 bars"),
        (zipped({"a.xml": PLAIN})[:-30], "zip archive is damaged"),
        (zipped({"a.txt": ""}), "holds no MusicXML"),
    ],
    ids=range(10),
)
def test_refusals(data, message):
    with pytest.raises(ReadError, match=message):
        only(parse(data if isinstance(data, bytes) else data.encode()))


SAMPLE = document(
    [
        attributes(6, 3, tags(key=tags(fifths=1), transpose=tags(diatonic=1, chromatic=2)))
        + note("C4", 2, START + tags(type="eighth", time_modification=tags(actual_notes=3, normal_notes=2))),
        tags(direction=tags(metronome=tags(beat_unit="half", per_minute=60)))
        + note("C4", 6, STOP + tags(voice=1, staff=1))
        + backup(3)
        + note("r", 3),
    ],
    [note("G3"), tags(note="<unpitched/>" + tags(duration=1))],
    entry=tags(midi_instrument=tags(midi_program=1, midi_unpitched=40)),
)
VALUES = ["", "0", "-1", "0.001", "1e9", "9" * 15, "9" * 5000, "nan", "²", "x", "<a/>", "131"]


@settings(max_examples=300)
@given(
    st.dictionaries(st.integers(0, len(re.findall(r">[^<]+<", SAMPLE))), st.sampled_from(VALUES), max_size=3)
)
def test_changed_values_raise_only_our_own_errors(changes):
    counter = iter(range(999))
    text = re.sub(r"(?<=>)[^<]+", lambda match: changes.get(next(counter), match[0]), SAMPLE)
    check_survives(parse, text.encode())


@settings(max_examples=200)
@given(
    mutations(SAMPLE.encode(), ["<", "&", "<chord/>"]) | mutations(zipped({"a.xml": SAMPLE}), ["\xff\xff"])
)
def test_mutations_raise_only_our_own_errors(data):
    check_survives(parse, data)


def test_a_whole_bar_rest_fills_out_a_bar_that_another_part_leaves_short():
    first = attributes() + note("C4", 2)
    piece = read([first, note("r", 2), note("E4", 2)], [first, note("D4")])
    assert piece.onset.tolist() == [0, 0, 2, 4]


def test_an_editors_placeholders_are_not_names():
    head = tags(work=tags(work_title="Untitled score"))
    head += '<identification><creator type="composer">Composer / arranger</creator></identification>'
    entry = tags(part_name="MusicXML Part", score_instrument=tags(instrument_name="Oboe"))
    piece = read([note("C4")], head=head, entry=entry)
    assert (piece.title, piece.composer, piece.parts[0].name) == ("", "", "Oboe")
    head += tags(credit=tags(credit_type="title", credit_words="My Song"))
    assert read([note("C4")], head=head).title == "My Song"


def repeat_sign(kind, bars=""):
    return tags(attributes=tags(measure_style=f'<measure-repeat type="{kind}">{bars}</measure-repeat>'))


@pytest.mark.parametrize("content", ["", note("r", 2)])
def test_a_bar_repeat_sign_without_its_notes_gives_a_warning(content):
    piece = read([attributes() + note("C4", 2), repeat_sign("start", 1) + content])
    assert "repeat sign" in piece.warnings[0]


def test_a_bar_repeat_sign_with_its_notes_is_just_notes():
    bars = [attributes() + note("C4", 2), repeat_sign("start", 1) + note("C4", 2)]
    piece = read([*bars, repeat_sign("stop") + note("r", 2)])
    assert (names(piece), piece.warnings) == ("C4 C4", ())
