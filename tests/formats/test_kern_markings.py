import pytest

from ritornello.formats.kern import parse
from tests.formats.scores import names, only, spans


def read(text):
    """A score from lines parted by " / ", with " & " for each tab."""
    return only(parse(text.replace(" / ", "\n").replace(" & ", "\t").encode()))


def played(text):
    piece = read(f"**kern / *M1/4 / {text} / *-").unfolded()
    return "".join(name[0] for name in names(piece).split())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4c / =2!|: / 4d / =3:|!|: / 4e / ==:|!", "CDDEE"),
        ("4c / = / =2 / 4d / =:|!", "CDCD"),
        ("*>A / 4c / =2 / *>A1 / 4d / =3:|! / *>A2 / 4e / ==", "CDCE"),
        ("*>norep[A,B] / *>[B,A,B] / *>A / 4c / =2:|! / *>B / 4d / ==", "DCD"),
        ("4c / !!LO:TX:t=Fine / =2|| / 4d / !!LO:TX:b:t=Menuetto D.C. / ==", "CDC"),
        ("4c / =2|| / !! Fine / 4d / == / !! D.C.", "CDC"),
        ("4c / =2|| / !LO:TX:a:t=Fine / 4d / =3|| / 4e / !!LO:TX:t=D.C. / ==", "CDECD"),
        ("4c / =2:|! / !!!OMD: Trio / 4d / !!LO:TX:t=D.C. / ==", "CCDC"),
    ],
)
def test_playing_order(text, expected):
    assert played(text) == expected


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ("{(4c / 4d) / (4e / 4f)}", [(0, 1, False), (0, 3, True), (2, 3, False)]),
        ("(4c / (4d) / 4e)", [(0, 1, False), (1, 2, False)]),
        ("(4c) / 4d / 4e)", []),
        ("{4c / 4d / 4r} / {4r / 4e / 4f}", [(0, 1, True), (4, 5, True)]),
    ],
)
def test_slurs_and_phrases(notes, expected):
    slurs = read(f"**kern / {notes} / *-").markings.slurs
    assert sorted((slur.tick, slur.last_tick, slur.is_phrase) for slur in slurs) == expected


def test_fermatas_and_grace_notes():
    markings = read("**kern / 4c; / 4r; / 16ddq 16ffq / 8eeQ / 4d / ==; / *-").markings
    assert [(pause.tick, pause.voice) for pause in markings.fermatas] == [(0, 0), (1, -1), (3, -1)]
    assert [
        (each.tick, each.pitch, each.value, each.slashed, each.in_chord) for each in markings.grace_notes
    ] == [
        (2, 74, 16, True, False),
        (2, 77, 16, True, True),
        (2, 76, 8, False, False),
    ]


def test_dynamics_and_verses():
    piece = read(
        "**kern & **dynam & **text & **text / 4c & p < & Ky- & A / 4d & sfz & -rie & . / *- & *- & *- & *-"
    )
    assert [(each.tick, each.text) for each in piece.markings.dynamics] == [
        (0, "p"),
        (0, "cresc"),
        (1, "sfz"),
    ]
    assert [each[3:] for each in piece.markings.lyrics] == [
        (1, "Ky", True),
        (2, "A", False),
        (1, "rie", False),
    ]


@pytest.mark.parametrize(
    ("heads", "staves", "parts"),
    [
        ("*staff3 & *staff2 & *staff1 / *Ipiano & *Ipiano & *Ivox", [1, 0, 0], 3),
        ("*Icemba & *Icemba & *Iflt", [1, 0, 0], 3),
        ("*staff2 & *staff1 & *staff1 / *ICklav & *ICklav & *ICklav", [1, 0, 0], 3),
        ("*Icemba & *Icemba & *Icemba", [0, 0, 0], 3),
        ("*staff3 & *staff2 & *staff1 / *Ivioln & *Ivioln & *Ivioln", [0, 0, 0], 3),
        ("*part1 & *part1 & *part1", [2, 1, 0], 1),
        ("*part1 & *part1 & *part1 / *staff2 & *staff2 & *staff1", [1, 1, 0], 1),
    ],
)
def test_the_spines_of_one_instrument_are_its_staves(heads, staves, parts):
    piece = read(f"**kern & **kern & **kern / {heads} / 4C & 4c & 4cc / *- & *- & *-")
    assert (piece.staff.tolist(), len(piece.parts)) == (staves, parts)


@pytest.mark.parametrize("end", ["*S/fin & *S/fin / *v & *v / *S-", "*v & *v / *Xstrophe", "*v & *v"])
@pytest.mark.parametrize(
    "readings",
    [
        "*S/sic & *S/ossia / 2d & 4f / . & 4g",
        "*S/ossia & *S/sic / 4f & 2d / 4g & .",
        "*S/1 & *S/2 / 2d & 2f",
        "* & *S/ossia / 2d & 2f",
    ],
)
def test_only_one_reading_of_a_strophe_sounds(readings, end):
    piece = read(f"**kern / 4c / *strophe / *^ / {readings} / {end} / 4e / *-")
    assert (names(piece), spans(piece), piece.warnings) == ("C4 D4 E4", "0+1 1+2 3+1", ())


@pytest.mark.parametrize(
    ("records", "movement", "catalogue"),
    [
        ("OMV: 1a / !!!OMD: Adagio / !!!SCT1: K<sup>1</sup> 465", "1. Adagio", "K. 465"),
        ("OMV: Mvmt. 2 / !!!SCT: H III:78 / !!!OPS: 76", "Movement 2", "Hob. III:78"),
        ("OMD: Largo---Allegro / !!!OPS: Opus 31 / !!!ONM: 2", "Largo \N{EN DASH} Allegro", "Op. 31 No. 2"),
        ("OMD: Andante. M. M. [quarter] = 132 / !!!OPS: Op. 9. / !!!ONM: No. 2", "Andante", "Op. 9 No. 2"),
        ("OTL: Air", "", ""),
    ],
)
def test_movement_and_catalogue(records, movement, catalogue):
    piece = read(f"!!!{records} / **kern / 4c / !!!OMD: Presto / 4d / *-")
    assert (piece.movement, piece.catalogue) == (movement, catalogue)
    assert piece.markings.words[-1] == (1, "tempo", "Presto")
