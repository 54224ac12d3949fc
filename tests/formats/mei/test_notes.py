import pytest

from tests.formats.mei.markup import PIANO, TWO_STAVES, measure, note, notes, read
from tests.formats.scores import names, spans

CHORD = '<chord dur="2"><note pname="c" oct="4"/><note pname="e" oct="4"/></chord>'


@pytest.mark.parametrize(
    "tie",
    [
        'startid="#a" endid="#b"',
        'tstamp="3" tstamp2="1m+1"',
        'startid="#a" tstamp2="1m+1"',
        'tstamp="3" endid="#b"',
        'startid="#a"',
    ],
)
def test_a_tie_carries_its_accidental(tie):
    first = measure(note("d4", dur=2) + note("f4", 'xml:id="a" accid="s"', 2), marks=f"<tie {tie}/>")
    piece = read(first, measure(note("f4", 'xml:id="b"', 2) + note("f4", dur=2)))
    assert (names(piece), spans(piece)) == ("D4 F#4 F4", "0+2 2+4 6+2")


def test_a_tie_by_time_finds_its_layer_and_chord():
    tie = '<tie staff="1" tstamp="1" tstamp2="0m+3"/>'
    assert spans(read(measure([notes("g4 a4", 2), 2 * CHORD], marks=tie))) == "0+4 0+4 0+2 2+2"


def test_a_tie_to_nothing_warns():
    piece = read(measure(notes("c4 d4", 2), marks='<tie tstamp="1" tstamp2="0m+3"/>'))
    assert "<tie>" in piece.warnings[0]


@pytest.mark.parametrize(
    "line",
    [
        'startid="#d3" endid="#e3"',
        'staff="2" tstamp="2" tstamp2="0m+3"',
        'staff="2" tstamp="2" dur="2"',
    ],
)
def test_octave_lines(line):
    marks = f'<octave dis="15" dis.place="below" {line}/>'
    piece = read(measure(note("c5", dur=1), notes("c3 d3 e3 f3"), marks=marks), staves=TWO_STAVES)
    assert names(piece) == "C3 C5 D1 E1 F3"


def test_a_note_on_the_other_staff_takes_its_accidentals():
    music = measure(note("f4", 'accid="s"', 1), note("c3", dur=2) + note("f4", 'staff="1"', 2))
    piece = read(music, staves=PIANO)
    assert (names(piece), piece.staff.tolist(), piece.voice.tolist()) == ("C3 F#4 F#4", [1, 0, 0], [1, 0, 1])


def test_sameas_is_one_note_in_two_layers():
    piece = read(measure([notes("c4 d4", 2), '<note sameas="#c4"/>' + note("b3", dur=2)]))
    assert (names(piece), spans(piece)) == ("C4 B3 D4", "0+2 2+2 2+2")
    mutual = [note("c4", 'xml:id="a" sameas="#b"'), note("c4", 'xml:id="b" sameas="#a"')]
    assert names(read(measure(mutual))) == "C4"


def test_sameas_at_another_time_or_in_another_part_sounds():
    music = measure(notes("c4") + '<note sameas="#c4"/>', '<note sameas="#c4"/>')
    assert spans(read(music, staves=TWO_STAVES)) == "0+1 0+1 1+1"


TIED = note("c4", 'xml:id="a"', 2) + note("c4", 'xml:id="b"', 2)
TIE = '<tie startid="#a" endid="#b"/>'


def test_copies_keep_their_ties():
    copies = '<measure xml:id="n" copyof="#m"/><measure copyof="#n"/>'
    assert spans(read(measure(TIED, marks=TIE, more='xml:id="m"'), copies)) == "0+4 4+4 8+4"
    source = f'<measure><staff n="1"><layer xml:id="l">{TIED}</layer></staff>{TIE}</measure>'
    assert spans(read(source, '<measure><staff n="1"><layer copyof="#l"/></staff></measure>')) == "0+4 4+4"


def test_a_tie_over_a_bar_line_is_copied_only_with_both_ends():
    first = measure(note("c4", 'xml:id="a"', 1), marks=TIE, more='xml:id="m"')
    second = measure(note("c4", 'xml:id="b"', 1), more='xml:id="n"')
    piece = read(first, second, *(f'<measure copyof="#{name}"/>' for name in "mmn"))
    assert spans(piece) == "0+8 8+4 12+8"


def test_a_long_chain_of_copies_is_read():
    chain = (f'<measure xml:id="m{n + 1}" copyof="#m{n}"/>' for n in range(300))
    piece = read(measure(note("c4", dur=1), more='xml:id="m0" n="1"'), *chain)
    assert (len(piece), piece.bars.number[-1]) == (301, 301)


def test_a_copy_of_nothing_warns():
    assert "copyof" in read(measure(note("c4")), '<measure copyof="other.mei#m"/>').warnings[0]


def test_a_tie_may_be_stamped_between_its_notes():
    assert spans(read(measure(2 * note("c4"), marks='<tie tstamp="1" tstamp2="0m+1.5"/>'))) == "0+2"


def test_an_octave_line_that_ends_before_it_starts_warns():
    line = '<octave dis="8" dis.place="above" tstamp="3" tstamp2="1"/>'
    piece = read(measure(notes("c4 d4 e4 f4"), marks=line), measure(note("g4")))
    assert (names(piece), "<octave>" in piece.warnings[0]) == ("C4 D4 E5 F5 G4", True)
