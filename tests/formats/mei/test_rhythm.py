import pytest

from tests.formats.mei.markup import TWO_STAVES, measure, note, notes, read
from tests.formats.scores import names, places, spans

TRIPLET = "0+1/3 1/3+1/3 2/3+1/3"
EIGHTHS = notes("c4 d4 e4", 8)
MARKED = "".join(note("c4", f'tuplet="{mark}"', 8) for mark in ("i1", "m1", "t1"))
REST_OF_BAR = note("f4", 'dots="1"', 2)


@pytest.mark.parametrize(
    ("music", "marks"),
    [
        (f'<tuplet num="3">{EIGHTHS}</tuplet>', ""),
        (f"<tuplet>{EIGHTHS}</tuplet>", ""),
        (f'<tuplet dur="4">{EIGHTHS}</tuplet>', ""),
        (MARKED, ""),
        (f'<tuplet num="3" numbase="2">{MARKED}</tuplet>', ""),
        (3 * note("c4", 'num="3" numbase="2"', 8), ""),
        (EIGHTHS, '<tupletSpan num="3" numbase="2" plist="#c4 #d4 #e4"/>'),
        (EIGHTHS, '<tupletSpan num="3" numbase="2" staff="1" tstamp="1" tstamp2="0m+1.667"/>'),
        (EIGHTHS, '<tupletSpan num="3" numbase="2" staff="1" tstamp="1" tstamp2="0m+2"/>'),
        (EIGHTHS, '<tupletSpan num="3" numbase="2" tstamp="1" endid="#e4"/>'),
        (EIGHTHS, '<tupletSpan num="3" startid="#c4" dur="4"/>'),
        (f'<tuplet num="3">{EIGHTHS}</tuplet>', '<tupletSpan num="3" startid="#c4" endid="#e4"/>'),
        (f'<tuplet num="3">{EIGHTHS}</tuplet>', '<tupletSpan num="3" startid="#c4" endid="#d4"/>'),
    ],
    ids=range(13),
)
def test_every_way_to_write_a_triplet(music, marks):
    piece = read(measure(music + REST_OF_BAR, marks=marks))
    assert (spans(piece), piece.warnings) == (f"{TRIPLET} 1+3", ())


def test_time_stamps_allow_for_earlier_tuplets():
    span = '<tupletSpan num="3" numbase="2" tstamp="{0}" tstamp2="0m+{0}.67"/>'.format
    piece = read(measure(6 * note("c4", dur=8) + note("d4", dur=2), marks=span(2) + span(1)))
    assert spans(piece) == f"{TRIPLET} 1+1/3 4/3+1/3 5/3+1/3 2+2"


@pytest.mark.parametrize(
    ("metre", "count", "dur", "length"),
    [((1, 4), 5, 16, 1), ((1, 4), 6, 16, 1), ((3, 8), 2, 8, 1.5), ((3, 8), 4, 16, 1.5), ((3, 8), 5, 8, 1.5)],
)
def test_a_tuplet_with_no_numbase_fits_the_metre(metre, count, dur, length):
    piece = read(measure(f'<tuplet num="{count}">{count * note("c4", dur=dur)}</tuplet>'), metre=metre)
    assert piece.duration.tolist() == pytest.approx([length / count] * count)


def test_nested_tuplets_and_tremolos():
    inner = f'<tuplet num="3" numbase="2">{EIGHTHS}</tuplet>'
    music = (
        f'<tuplet num="3" numbase="2">{inner}{note("f4", dur=2)}</tuplet><fTrem>{notes("g4 a4", 2)}</fTrem>'
    )
    assert spans(read(measure(music))) == "0+2/9 2/9+2/9 4/9+2/9 2/3+4/3 2+1 3+1"


@pytest.mark.parametrize(
    ("layer", "onsets", "is_guess"),
    [
        ("<space/>" + note("e4"), [3], False),
        (note("e4") + "<space/><space/>" + note("e4"), [0, 3], False),
        (2 * ("<space/>" + note("e4")), [1, 3], False),
        ("<space/>" + note("e4", 'tstamp="2.5"') + "<space/>", [1.5], False),
        ('<space dur.ppq="8"/>' + note("e4") + "<space/>", [2], False),
        ("<space/><space/>" + note("e4", dur=8) + "<space/>", [1], True),
        (note("e4", dur=2) + '<space dur="1"/>', [0], False),
    ],
    ids=range(7),
)
def test_spaces_take_the_time_that_is_left(layer, onsets, is_guess):
    piece = read(measure([note("c5", dur=1), layer]), measure(note("d5")), more='ppq="4"')
    assert piece.onset[piece.pitch == 64].tolist() == onsets
    assert (piece.onset[-1], bool(piece.warnings)) == (4, is_guess)


def test_a_space_fills_only_a_pickup():
    piece = read(measure([note("c5"), "<space/>" + note("e4", dur=8)]), measure(note("d5", dur=1)))
    assert spans(piece) == "0+1 1/2+1/2 1+4"


def test_values_on_the_notes_of_a_chord():
    chord = f"<chord>{note('c4', dur=2)}{note('e4')}</chord>"
    dotted = '<chord dur="4" dots="1"><note pname="c"/>' + note("e4") + "</chord>"
    assert spans(read(measure(chord + dotted))) == "0+2 0+1 1+3/2 1+3/2"


def test_performed_values_move_nothing():
    assert spans(read(measure(note("c4", 'dur.ges="8" dots.ges="1"') + note("d4")))) == "0+1 1+1"


def test_left_out_values_come_from_the_note_before_or_the_default():
    first = measure('<note pname="c"/>' + note("d4") + '<note pname="e"/><note/>')
    piece = read(first, measure('<note pname="f"/>'), more='dur.default="8" oct.default="5"', metre=(7, 8))
    assert (names(piece), spans(piece)) == ("C5 D4 E4 E4 F5", "0+1/2 1/2+1 3/2+1 5/2+1 7/2+1/2")


def test_a_left_out_value_does_not_overfill_its_bar():
    assert spans(read(measure(note("c4") + note("d4", dur=2) + '<note pname="e"/>'))) == "0+1 1+2 3+1"


@pytest.mark.parametrize("metre", [(2, 4), (3, 2)])
@pytest.mark.parametrize("rest", ['<rest dur="1"/>', '<mRest dur="1"/>'])
def test_a_whole_rest_lasts_a_bar(rest, metre):
    piece = read(measure(rest), measure(note("c4")), metre=metre)
    assert (piece.onset.tolist(), piece.warnings) == ([4 * metre[0] / metre[1]], ())


@pytest.mark.parametrize(
    "change",
    [
        '<staffDef n="1" meter.count="3" meter.unit="4"/>',
        '<staffDef n="2"><meterSig count="3" unit="4"/></staffDef>',
        '<scoreDef meter.count="3"/>',
    ],
)
def test_measure_rests_follow_a_change_of_metre(change):
    silent = measure("<mRest/>", "<mRest/>")
    piece = read(silent, change, silent, measure(note("c4"), "<mRest/>"), staves=TWO_STAVES)
    assert piece.onset.tolist() == [7]


def test_a_metre_within_a_layer():
    piece = read(measure('<meterSig count="2" unit="4"/><mRest/>'), measure("<mRest/>"), measure(note("c4")))
    assert piece.onset.tolist() == [4]


def test_a_measure_rest_does_not_stretch_a_split_bar():
    full = measure(note("c4", dur=1), "<mRest/>")
    halves = measure(REST_OF_BAR, "<mRest/>", more='right="rptend"'), measure(note("g4"), "<mRest/>")
    assert places(read(full, *halves, full, staves=TWO_STAVES)) == "1:1 2:1 2:4 3:1"


def test_an_overfull_bar_warns():
    piece = read(measure(notes("c4 d4 e4", 2)), measure(note("f4")))
    assert "longer than the metre" in piece.warnings[0]


@pytest.mark.parametrize(
    "sign",
    [
        [measure("<mRpt2/>")],
        [measure("<mRpt2/>"), measure("<mSpace/>")],
        [measure("<mRpt2/>"), measure("<mRpt2/>")],
        [measure('<multiRpt num="2"/>')],
    ],
)
def test_signs_that_repeat_two_measures(sign):
    piece = read(measure(note("c4", dur=1)), measure(note("d4", dur=1)), *sign, measure(note("e4")))
    assert (names(piece), places(piece)) == ("C4 D4 C4 D4 E4", "1:1 2:1 3:1 4:1 5:1")


def test_a_measure_repeat_takes_all_layers_and_a_beat_may_be_dotted():
    layers = [EIGHTHS + "<beatRpt/>", note("g3", 'dots="1"', 2)]
    assert names(read(measure(layers), measure("<mRpt/>"), metre=(6, 8))) == " ".join(
        2 * ["G3 C4 D4 E4 C4 D4 E4"]
    )


def unmeasured(*sections):
    return read(*(f'<section><staff n="1"><layer>{one}</layer></staff></section>' for one in sections))


def test_mensural_values():
    perfect = '<mensur tempus="3" prolatio="2"/>' + note("c4", dur="brevis") + note("c4", dur="semibrevis")
    perfect += note("c4", 'dur.quality="altera"', "semibrevis") + note(
        "c4", 'dur.quality="imperfecta"', "brevis"
    )
    imperfect = '<mensur sign="C"/>' + note("c4", dur="semibrevis") + '<dot form="aug"/>'
    imperfect += '<proport num="2" numbase="1"/><ligature>' + note("c4", dur="longa") + "</ligature>"
    assert spans(unmeasured(perfect, imperfect)) == "0+8 8+8/3 32/3+16/3 16+16/3 64/3+6 82/3+8"
