import pytest

from tests.formats.musescore.documents import TWO_FOUR, bar, chord, part, read, rest, spanner
from tests.formats.scores import keys, names, places, spans
from tests.formats.xml_files import tags

TRIPLET = tags(normalNotes=2, actualNotes=3)
TIE_ON = spanner("Tie")
TIE_OFF = '<Spanner type="Tie"><prev/></Spanner>'
CLARINET = tags(transposeDiatonic=-1, transposeChromatic=-2)


@pytest.mark.parametrize(
    ("music", "expected"),
    [
        (chord(60, more=tags(dots=2)) + rest("16th") + chord(62), "0+7/4 2+1"),
        (tags(location=tags(fractions="3/8")) + chord(60, "eighth"), "3/2+1/2"),
        (2 * chord(60, "half", tags(duration="1/4")), "0+1 1+1"),
        (chord(60, head=TIE_ON) + chord(60, head=TIE_OFF) + chord(60), "0+2 2+1"),
        (
            tags(Tuplet=TRIPLET)
            + chord(60)
            + tags(Tuplet=TRIPLET)
            + chord(62)
            + rest("eighth")
            + "<endTuplet/>"
            + chord(64)
            + "<endTuplet/>"
            + chord(65),
            "0+2/3 2/3+4/9 4/3+2/3 2+1",
        ),
    ],
)
def test_rhythms(music, expected):
    assert spans(read(bar(music))) == expected


def test_version_2_has_tracks_ticks_and_ids():
    member = tags(Tuplet=7)
    first = (
        TWO_FOUR
        + f'<Tuplet id="7">{TRIPLET}</Tuplet>'
        + chord(60, "half", member + '<Slur type="start" id="2"/>')
    )
    first += chord(62, more=member + '<Slur type="stop" id="2"/>', head='<Tie id="3"/>')
    second = chord(62, "half", tags(Articulation=tags(subtype="fermata")), '<endSpanner id="3"/>') + tags(
        tick=1440
    )
    second += f'<Ottava id="4">{tags(subtype="8vb")}</Ottava>' + chord(48, more=tags(track=1))
    third = '<endSpanner id="4"/>' + chord(60, "whole", '<duration z="1" n="2"/>')
    piece = read("".join(bar(more=music) for music in (first, second, third)), version="2.06")
    assert (spans(piece), names(piece)) == ("0+4/3 4/3+8/3 3+1 4+2", "C4 D4 C2 C4")
    assert piece.voice.tolist() == [0, 0, 1, 0]
    assert (piece.markings.slurs[0][:2], piece.markings.fermatas) == ((0, 4), ((6, 0, 0),))


def test_spelling_is_that_of_the_sounding_pitch():
    heads = [(60, tags(tpc=26)), (59, tags(tpc=7)), (58, tags(tpc=12, tpc2=14)), (63, tags(tpc=11, tpc2=23))]
    assert names(read(bar("".join(chord(pitch, head=head) for pitch, head in heads)))) == "B#3 Cb4 Bb3 D#4"


@pytest.mark.parametrize(
    ("key", "head"),
    [
        (tags(concertKey=-1, actualKey=1), ""),
        (tags(accidental=1), ""),
        (tags(accidental=-1), tags(Style=tags(concertPitch=1))),
    ],
)
def test_the_key_of_a_transposing_instrument_is_as_it_sounds(key, head):
    piece = read(bar(tags(KeySig=key) + chord(65)), parts=part("", instrument=CLARINET), head=head)
    assert (names(piece), keys(piece)) == ("F4", [(0, -1, None)])


def test_no_signature_means_none_on_the_page():
    assert keys(read(bar(chord(58)), parts=part("", instrument=CLARINET), version="3.02")) == [(0, -2, None)]


def test_a_change_of_instrument_changes_what_a_key_means():
    change = tags(InstrumentChange=tags(Instrument=CLARINET), KeySig=tags(accidental=3, mode="minor"))
    assert keys(read(bar(chord(60)) + bar(change + chord(60)))) == [(0, 0, None), (4, 1, "minor")]


def test_an_ottava_moves_every_voice_of_its_staff_until_its_end():
    line = spanner("Ottava", tags(subtype="15ma"), measures=1, fractions="-1/4")
    upper = bar(TWO_FOUR + chord(60) + line + chord(62), rest() + chord(55)) + bar(chord(64))
    assert names(read(upper, bar(rest() + chord(48)))) == "C4 C3 G5 D6 E4"


def test_staves_and_voices():
    piece = read(bar(chord(72) + chord(60, more=tags(staffMove=1)), chord(67)), bar(chord(48)))
    assert (piece.staff.tolist(), piece.voice.tolist()) == ([1, 0, 0, 1], [2, 1, 0, 0])


def test_pickups_irregular_bars_and_numbers():
    uncounted, section = tags(irregular=1), tags(LayoutBreak=tags(subtype="section"))
    bars = bar(TWO_FOUR + chord(60), more=uncounted, length="1/4") + bar(chord(60), length="1/4")
    bars += bar(chord(60), more=uncounted, length="1/4") + bar(chord(60), more=tags(noOffset=5) + section)
    assert places(read(bars + bar(chord(60)))) == "0:2 1:1 1:2 7:1 1:1"


def test_a_multi_measure_rest_is_not_counted_beside_its_bars():
    silent = bar(rest("measure"))
    summary = bar(rest("measure"), more=tags(multiMeasureRest=2), length="8/4")
    assert spans(read(silent + summary + silent + bar(chord(60)))) == "8+1"


def test_a_courtesy_signature_does_not_change_its_bar():
    assert (
        spans(read(bar(chord(60, "whole") + TWO_FOUR) + bar(TWO_FOUR + chord(62)) + bar(chord(64))))
        == "0+4 4+1 6+1"
    )


def test_a_staff_may_have_its_own_time_signature():
    local = tags(TimeSig=tags(sigN=6, sigD=8, stretchN=3, stretchD=2))
    piece = read(bar(local + 3 * chord(72)), bar(TWO_FOUR + chord(48, "half")))
    assert (spans(piece), piece.bars.numerator.tolist()) == ("0+2 0+2/3 2/3+2/3 4/3+2/3", [2])


def test_bar_repeat_signs_are_written_out():
    single = bar(tags(RepeatMeasure=tags(durationType="measure")))
    double = bar(tags(MeasureRepeat=tags(subtype=2)), more=tags(measureRepeatCount=1))
    double += bar(rest("measure"), more=tags(measureRepeatCount=2))
    piece = read(bar(chord(60)) + 2 * single + bar(chord(62)) + double)
    assert (names(piece), piece.onset.tolist()) == ("C4 C4 C4 D4 C4 D4", [0, 4, 8, 12, 16, 20])
    assert "nothing to repeat" in read(single + bar(chord(60))).warnings[0]


def test_a_four_bar_repeat_sign_stands_in_its_second_bar():
    signs = ["", tags(MeasureRepeat=tags(subtype=4)), "", ""]
    group = "".join(bar(sign, more=tags(measureRepeatCount=count)) for count, sign in enumerate(signs, 1))
    assert read("".join(bar(chord(pitch)) for pitch in range(60, 64)) + group).pitch.tolist() == 2 * [
        60,
        61,
        62,
        63,
    ]


def test_drums():
    piece = read(bar(chord(38)), parts=part('<StaffType group="percussion"/>', instrument=tags(useDrumset=1)))
    assert (piece.parts[0].drums, piece.pitch.tolist()) == (True, [38])


@pytest.mark.parametrize(
    "staves",
    [
        ("", tags(linkedTo=1)),
        ('<StaffType group="tablature"/>', tags(linkedTo="A_A")),
        ("", '<StaffType group="tablature"/>'),
        (tags(linkedTo=5), tags(linkedTo=6) + '<StaffType group="tablature"/>'),
        ("", tags(cutaway=1, StaffType=tags(small=1))),
    ],
)
def test_linked_staves_tablature_and_ossias_add_no_notes(staves):
    assert names(read(bar(chord(60)), bar(chord(60)), parts=part(*staves))) == "C4"


def test_a_part_saved_alone_keeps_its_staves():
    assert (
        names(read(bar(chord(60)), bar(chord(48)), parts=part(tags(linkedTo=3), tags(linkedTo=4)))) == "C3 C4"
    )


def test_cues_and_slashes_are_left_out_but_small_and_muted_notes_stay():
    music = chord(60, more=tags(small=1), head=tags(play=0)) + chord(71, head=tags(head="slash", fixed=1))
    assert spans(read(bar(music + chord(62, more=tags(small=1)) + chord(64, head=tags(play=0))))) == "2+1 3+1"


def test_a_voice_that_overruns_its_bar_gives_a_warning():
    piece = read(bar(TWO_FOUR + chord(60, "whole")) + bar(chord(62)))
    assert (spans(piece), piece.warnings) == ("0+4 2+1", ("line 1: a voice runs past the end of its bar",))
