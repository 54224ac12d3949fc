"""Notes that are on the page but are not the music, and music that is not on the page."""

import pytest

from tests.formats.musicxml.documents import attributes, backup, note, read
from tests.formats.scores import names, spans
from tests.formats.xml_files import tags

LOWER = tags(voice=5, staff=2)
TAB = '<clef number="2"><sign>TAB</sign></clef>'
SLASH = tags(notehead="slash")


def staff_type(kind, number=2):
    return f'<staff-details number="{number}">{tags(staff_type=kind)}</staff-details>'


def two_staves(kind, upper, lower, more=""):
    below = "".join(note(name, 1, LOWER + more) for name in lower.split())
    return read([attributes(more=kind) + "".join(map(note, upper.split())) + backup(2) + below])


@pytest.mark.parametrize("kind", [TAB, staff_type("alternate"), TAB + staff_type("alternate")])
@pytest.mark.parametrize("lower", ["E4 G4", "E3 G3"])
def test_a_staff_and_its_tablature_give_each_note_once(kind, lower):
    assert names(two_staves(kind, "E4 G4", lower)) == "E4 G4"


def test_tablature_with_its_own_music_and_plain_octaves_are_kept():
    assert names(two_staves(TAB, "E4 G4", "E3 A3")) == "E3 E4 A3 G4"
    assert names(two_staves("", "E4 G4", "E3 G3")) == "E3 E4 G3 G4"


def test_lyrics_under_the_tablature_pass_to_the_staff():
    piece = two_staves(TAB, "E4 G4", "E4 G4", tags(lyric=tags(text="la")))
    assert (piece.has_lyric.tolist(), [each.tick for each in piece.markings.lyrics]) == ([True, True], [0, 1])


def test_tablature_may_be_a_part_of_its_own_or_the_only_one():
    tablature = [attributes(more=tags(clef=tags(sign="TAB"))) + note("E3") + note("G3")]
    assert names(read([note("E4") + note("G4")], tablature)) == "E4 G4"
    assert names(read(tablature)) == "E3 G3"
    assert names(read(tablature, tablature)) == "E3 E3 G3 G3"


@pytest.mark.parametrize("kind", ["ossia", "editorial"])
def test_an_ossia_is_left_out_with_a_warning(kind):
    piece = two_staves(staff_type(kind), "C4 D4", "E5 G5")
    assert (names(piece), piece.warnings) == ("C4 D4", ("line 1: an ossia staff is left out",))


def test_an_ossia_staff_may_become_a_regular_one():
    bars = [tags(attributes=staff_type(kind, 1)) + note("C4") for kind in ("ossia", "regular")]
    assert spans(read(bars)) == "1+1"


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        (note("G4", 1, tags(stem="none") + SLASH), ""),
        (note("B4", 1, SLASH), ""),
        (tags(attributes=tags(clef=tags(sign="F", line=4))) + note("D3", 1, SLASH), ""),
        (tags(note="<unpitched/>" + tags(duration=1, stem="none") + SLASH), ""),
        (note("A4", 1, SLASH), "A4 "),
        (note("B4", 1, SLASH) + note("D5", 1, "<chord/>" + SLASH), "B4 D5 "),
        (note("B4", 1, tags(stem="none")), "B4 "),
    ],
)
def test_slashes_take_time_but_have_no_pitch(music, expected):
    piece = read([music + note("C4")])
    assert (names(piece), piece.onset[-1]) == (f"{expected}C4", 1)


def test_a_passage_in_slash_notation():
    start = tags(attributes=tags(measure_style=f'<slash type="start">{tags(except_voice=2)}</slash>'))
    stop = tags(attributes=tags(measure_style='<slash type="stop"/>'))
    piece = read([start + note("B4") + note("E4", 1, tags(voice=2)) + stop + note("C4")])
    assert names(piece) == "E4 C4"
    assert "slashes" in piece.warnings[0]


@pytest.mark.parametrize(
    ("software", "expected"),
    [("MuseScore 2.3.2", "C4 D4"), ("MuseScore 3.4.2", "C4 D4"), ("MuseScore 3.6.2", "C4"), ("Finale", "C4")],
)
def test_small_notes_from_an_old_musescore_are_music(software, expected):
    head = tags(identification=tags(encoding=tags(software=software)))
    piece = read([note("C4") + note("D4", 1, "<cue/>")], head=head)
    assert (names(piece), len(piece.warnings)) == (expected, len(piece) - 1)


@pytest.mark.parametrize(
    ("double", "expected"), [("<double/>", "C3 C4 D4"), ('<double above="yes"/>', "C4 C5 D4")]
)
def test_a_part_doubled_at_the_octave(double, expected):
    tied = note("C4", 1, '<tie type="start"/>') + note("C4", 1, '<tie type="stop"/>')
    first, second = (attributes(more=tags(transpose=tags(chromatic=0) + more)) for more in (double, ""))
    piece = read([first + tied, second + note("D4", 2)])
    assert (names(piece), spans(piece)) == (expected, "0+2 0+2 2+2")
