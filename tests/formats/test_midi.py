import io
import struct

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.errors import LimitError, ReadError
from ritornello.formats import midi
from ritornello.formats.midi import events as midi_events
from ritornello.music.key import KeySignature
from ritornello.music.piece import Part
from tests.hot_loops import either_way  # noqa: F401

pytestmark = pytest.mark.usefixtures("either_way")

END = b"\x00\xff\x2f\x00"


def smf(*tracks, kind=1, division=96):
    chunks = (b"MTrk" + struct.pack(">I", len(track + END)) + track + END for track in tracks)
    return b"MThd" + struct.pack(">I3H", 6, kind, len(tracks), division) + b"".join(chunks)


def notes(*pitches, channel=0, length=96):
    return b"".join(bytes([0, 0x90 + channel, key, 80, length, 0x80 + channel, key, 0]) for key in pitches)


def meta(kind, body, delta=0):
    return bytes([delta, 0xFF, kind, len(body)]) + body


def strokes(*events):
    """From `(delta, velocity)`, all on middle C."""
    return b"".join(bytes([delta, 0x90, 60, velocity]) for delta, velocity in events)


def read(data):
    (piece,) = midi.parse(data)
    return piece


def test_keeps_what_later_steps_need():
    conductor = meta(3, b"Air") + meta(0x58, b"\x03\x02\x18\x08") + meta(0x59, b"\xfd\x01")
    conductor += meta(0x51, b"\x0f\x42\x40", 96) + b"\x00\xc1\x28"
    piece = read(
        smf(conductor, meta(3, b" Tune \0") + notes(72), notes(60, channel=1) + notes(36, channel=9))
    )
    assert piece.title == "Air"
    assert piece.parts == (Part("Tune", 0), Part("Violin", 1, 40), Part("Drums", 9, drums=True))
    assert list(piece) == [(0, 1, 60, 1), (0, 1, 72, 0), (1, 1, 36, 2)]
    assert piece.velocity.tolist() == [80] * 3
    assert piece.key_signatures == (KeySignature(0, -3, "minor"),)
    assert piece.tempos == ((96, 60),)
    assert (piece.bars.known, piece.bars.numerator[0], piece.warnings) == (True, 3, ())


def test_no_metre_is_unknown():
    assert not read(smf(notes(60))).bars.known


def test_a_part_has_the_program_of_its_first_note():
    piece = read(smf(b"\x00\xc0\x00\x00\xc0\x28" + notes(60) + b"\x00\xc0\x49", b"\x00\xc0\x2a" + notes(48)))
    assert [part.name for part in piece.parts] == ["Violin", "Cello"]


def test_type_0_names_the_piece_and_not_its_channels():
    piece = read(smf(meta(3, b"Song") + notes(60) + notes(36, channel=9), kind=0))
    assert (piece.title, [part.name for part in piece.parts]) == ("Song", ["", "Drums"])


def test_a_sequencers_placeholder_is_no_title():
    assert read(smf(meta(3, b"untitled 1"), notes(60))).title == ""


def test_type_2_tracks_are_pieces():
    pieces = midi.parse(smf(meta(3, b"A") + notes(60), b"", meta(3, b"B") + notes(62), kind=2))
    assert [(piece.title, piece.pitch[0]) for piece in pieces] == [("A", 60), ("B", 62)]


@pytest.mark.parametrize(("name", "encoding"), [("Flûte", "cp1252"), ("ピアノ", "cp932"), ("Bęben", "utf-8")])
def test_names_in_any_encoding(name, encoding):
    assert read(smf(meta(3, name.encode(encoding)) + notes(60))).parts[0].name == name


@pytest.mark.parametrize(
    ("setup", "drums"),
    [
        (b"\x00\xf0\x0a\x41\x10\x42\x12\x40\x1a\x15\x02\x0f\xf7", True),
        (b"\x00\xf0\x08\x43\x10\x4c\x00\x00\x7e\x00\xf7\x00\xba\x00\x7f", True),
        (b"\x00\xba\x00\x78", True),
        (b"\x00\xba\x00\x7f", False),
    ],
    ids=["GS", "XG", "GM2", "bank 127 outside XG"],
)
def test_drums_on_other_channels(setup, drums):
    assert read(smf(setup + notes(36, channel=10))).parts[0].drums == drums


@pytest.mark.parametrize(("kind", "heading"), [(5, b""), (1, meta(1, b"@KMIDI") + meta(1, b"@TSong"))])
def test_syllables_go_to_the_part_that_moves_with_them(kind, heading):
    words = (
        heading + meta(kind, b"\\La") + meta(kind, b"\r", 48) + meta(kind, b"li", 50) + meta(kind, b"lo", 94)
    )
    piece = read(smf(words, notes(*[48] * 8, length=48), notes(72, 74, 76, 77, channel=1)))
    assert piece.pitch[piece.has_lyric].tolist() == [72, 74, 76]
    assert piece.title == ("Song" if heading else "")


def test_plain_text_is_not_sung():
    assert not read(smf(meta(1, b"Made by me") + notes(60))).has_lyric.any()


@pytest.mark.parametrize(
    ("events", "durations"),
    [
        ([(0, 80), (4, 80), (1, 0), (3, 0)], [5, 4]),
        ([(0, 80), (4, 80), (0, 0), (4, 0)], [4, 4]),
        ([(0, 80), (4, 80), (2, 0), (2, 80), (2, 0), (2, 80), (2, 0)], [4, 2, 2, 2]),
        ([(0, 0), (0, 80), (0, 0), (4, 80), (4, 0)], [0, 4]),
        ([(0, 80), (4, 80), (3, 80)], [4, 3, 0]),
    ],
    ids=["overlap", "on before off", "one release lost", "stray release", "never released"],
)
def test_releases(events, durations):
    assert read(smf(strokes(*events))).duration_ticks.tolist() == durations


def test_timecode_follows_the_tempo():
    track = notes(60, length=100) + meta(0x51, b"\x0f\x42\x40") + notes(62, 64, length=100)
    assert read(smf(track, division=0xE708)).onset.tolist() == [0, 1, 1.5]


WHOLE = smf(notes(*range(40, 60)), notes(*range(60, 80)))


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (WHOLE[:-2], "cut short"),
        (WHOLE[:-7], "cut short"),
        (WHOLE + b"\x1a" * 9, "stray bytes"),
        (WHOLE[:18] + bytes(4) + WHOLE[22:], "wrong length"),
        (WHOLE[:18] + b"\x7f\xff\xff\xff" + WHOLE[22:], "wrong length"),
        (smf(notes(*range(40, 80)) + b"\xff" * 5), "damaged"),
        (smf(notes(200, *range(40, 80))), "damaged"),
    ],
)
def test_damage_that_players_accept(data, warning):
    piece = read(data)
    assert sorted(piece.pitch) == list(range(40, 80))
    assert warning in piece.warnings[0]


def test_what_follows_the_end_of_a_track_is_not_music():
    assert (
        len(read(smf(notes(60) + END + b"\x00\x90\x3e\x50", notes(48)).replace(b"\x50" + END, b"\x50junk")))
        == 2
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"hello", "byte 0: not a MIDI file"),
        (WHOLE[:10], "byte 10: the file is cut short"),
        (WHOLE[:14], "byte 14: no track"),
        (WHOLE[:100], "byte 100: the file is cut short"),
        (WHOLE[:250], "byte 250: the file is cut short"),
        (smf(notes(60), division=0), "byte 12: .* no ticks"),
        (smf(b""), "no notes"),
        (smf(b"\xff\xff\xff\x7f\x90\x3c\x50", division=1), "more than 1,000,000 bars"),
    ],
)
def test_refusals(data, message):
    with pytest.raises((ReadError, LimitError), match=message):
        read(data)


@pytest.mark.parametrize(("limit", "track"), [("MAX_NOTES", notes(60)), ("MAX_OTHER_EVENTS", meta(1, b""))])
@pytest.mark.parametrize("count", [12, 100])
def test_limits(monkeypatch, limit, track, count):
    monkeypatch.setattr(midi_events, limit, 10)
    monkeypatch.setattr("ritornello.formats.piece_size.MAX_NOTES", 10)
    with pytest.raises(ReadError, match="more than"):
        read(smf(track * count))


messages = st.builds(
    lambda kind, channel, key, velocity, time: {
        "note": mido.Message("note_on", channel=channel, note=key, velocity=velocity, time=time),
        "off": mido.Message("note_off", channel=channel, note=key, velocity=velocity, time=time),
        "bend": mido.Message("pitchwheel", channel=channel, time=time),
        "pressure": mido.Message("aftertouch", channel=channel, time=time),
        "sysex": mido.Message("sysex", data=[key] * 130, time=time),
        "text": mido.MetaMessage("marker", text="x" * velocity, time=time),
    }[kind],
    st.sampled_from(["note", "note", "note", "off", "bend", "pressure", "sysex", "text"]),
    st.integers(0, 1),
    st.integers(60, 61),
    st.sampled_from([0, 1, 127]),
    st.sampled_from([0, 1, 200, 20_000]),
)


def naive_notes(track):
    """Pair each key's strokes and releases in order; if releases run out, end notes as a keyboard does."""
    time, keys = 0, {}
    for message in track:
        time += message.time
        if message.type in ("note_on", "note_off"):
            onsets, releases = keys.setdefault((message.channel, message.note), ([], []))
            if message.type == "note_on" and message.velocity:
                onsets.append(time)
            elif len(releases) < len(onsets):
                releases.append(time)
    for (_, pitch), (onsets, releases) in keys.items():
        for at, onset in enumerate(onsets):
            ends = releases[at : at + 1]
            if len(releases) < len(onsets):
                ends += [end for end in releases + onsets[at + 1 : at + 2] if end > onset]
            yield onset, min(ends, default=time) - onset, pitch


@given(st.lists(st.lists(messages, max_size=20), min_size=1, max_size=3))
def test_agrees_with_mido_and_naive_pairing(tracks):
    tracks[0].append(mido.Message("note_on", note=30))
    saved = io.BytesIO()
    mido.MidiFile(tracks=[mido.MidiTrack(track) for track in tracks]).save(file=saved)
    piece = read(saved.getvalue())
    found = zip(piece.onset_ticks.tolist(), piece.duration_ticks.tolist(), piece.pitch.tolist(), strict=True)
    assert sorted(found) == sorted(note for track in tracks for note in naive_notes(track))


RICH = smf(
    meta(3, b"Fl\xfbte")
    + meta(0x58, b"\x03\x02\x18\x08")
    + meta(0x59, b"\x01\x00")
    + meta(0x51, b"\x07\xa1\x20"),
    b"\x00\xf0\x02\x7e\xf7\x00\xb0\x00\x00\x00\xc0\x01"
    + meta(5, b"la")
    + notes(60, 62)
    + notes(36, channel=9),
)


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, len(RICH)), st.integers(0, 3), st.binary(max_size=3)), max_size=4))
def test_mutations_raise_only_our_own_errors(edits):
    data = RICH
    for at, cut, added in edits:
        data = data[:at] + added + data[at + cut :]
    try:
        pieces = list(midi.parse(data))
    except (ReadError, LimitError):
        return
    assert all(len(piece) and piece.duration_ticks.min() >= 0 for piece in pieces)


def sysex(*body):
    return bytes([0, 0xF0, len(body) + 1, *body, 0xF7])


def sound(channel, program, bank=None):
    return (b"" if bank is None else bytes([0, 0xB0 + channel, 0, bank])) + bytes(
        [0, 0xC0 + channel, program]
    )


XG_ON = sysex(0x43, 0x10, 0x4C, 0, 0, 0x7E, 0)
GM_ON = sysex(0x7E, 0x7F, 9, 1)


def xg_part_mode(channel, mode):
    return sysex(0x43, 0x10, 0x4C, 8, channel, 7, mode)


@pytest.mark.parametrize(
    ("setup", "channel", "pitch", "drums"),
    [
        (xg_part_mode(3, 2), 3, 60, True),
        (xg_part_mode(3, 1) + sound(3, 0, 0), 3, 60, True),
        (xg_part_mode(9, 0), 9, 36, False),
        (XG_ON + sound(3, 0, 126), 3, 60, True),
        (XG_ON + sysex(0x43, 0x10, 0x4C, 8, 3, 1, 127), 3, 60, True),
        (sound(9, 0, 127) + sound(3, 0, 127), 3, 60, True),
        (XG_ON + sound(3, 0, 127) + sound(3, 0, 0), 3, 36, False),
        (XG_ON + sound(9, 73, 0), 9, 72, False),
        (XG_ON + sound(9, 0, 0), 9, 36, True),
        (sound(9, 73, 121), 9, 72, False),
        (sound(9, 0, 0), 9, 72, True),
        (meta(3, b"Drums"), 0, 36, True),
        (meta(3, b"02 - Drum Kit"), 0, 36, True),
        (meta(3, b"Bass Drum") + sound(0, 116), 0, 36, True),
        (meta(3, b"Steel Drums"), 0, 60, False),
        (meta(3, b"Drum and Bass"), 0, 60, False),
        (meta(3, b"Distant Drums"), 0, 60, False),
        (meta(3, b"Percussion") + sound(0, 47), 0, 43, False),
        (meta(3, b"Violin II") + sound(9, 40), 9, 67, False),
        (meta(3, b"Violin") + sound(9, 40), 9, 38, True),
        (meta(3, b"Acoustic Grand Piano") + sound(9, 0), 9, 60, True),
    ],
)
def test_what_makes_drums(setup, channel, pitch, drums):
    assert read(smf(setup + notes(pitch, channel=channel))).parts[0].drums == drums


def test_a_pitched_instrument_on_channel_10_is_warned_of():
    piece = read(smf(meta(3, b"Flute") + sound(9, 73) + notes(72, channel=9)))
    assert piece.warnings == ("track 0: read as Flute, though channel 10 is for drums",)


@pytest.mark.parametrize("back", [sound(2, 40, 0), GM_ON + sound(2, 40)])
def test_a_channel_may_turn_to_drums_and_back(back):
    track = XG_ON + sound(2, 40, 0) + notes(60, channel=2) + sound(2, 0, 127) + notes(36, channel=2)
    piece = read(smf(track + back + notes(62, channel=2)))
    assert piece.parts == (Part("Violin", 2, 40), Part("Drums", 2, 0, drums=True))
    assert piece.part.tolist() == [0, 1, 0]


def test_markers_and_cue_points_are_words():
    marks = meta(6, b"Verse 1") + meta(7, b"Door slams", 96) + meta(6, b"D.C.", 96) + meta(6, b" ")
    found = read(smf(marks, notes(60, 62, 64))).markings
    assert found.words == ((0, "heading", "Verse 1"), (96, "marker", "Door slams"), (192, "marker", "D.C."))
    assert not found.signs


@pytest.mark.parametrize(
    "texts",
    [
        ("Twin", "kle ", "star\r"),
        ("\\Twin", "kle", " star"),
        ("Twin-", "kle", "star"),
        ("Twin- ", "kle ", "star "),
    ],
)
def test_lyrics_are_syllables_on_their_notes(texts):
    words = b"".join(meta(5, text.encode(), delta) for text, delta in zip(texts, (0, 90, 104), strict=True))
    lyrics = read(smf(words, notes(36, channel=9), notes(60, 60, 67))).markings.lyrics
    assert lyrics == ((0, 1, 0, 1, "Twin", True), (96, 1, 0, 1, "kle", False), (192, 1, 0, 1, "star", False))


def test_a_lyric_that_is_only_a_wide_space_is_read():
    piece = read(smf(meta(5, b"la") + meta(5, "\u3000".encode(), 96), notes(60, 62)))
    assert piece.pitch.tolist() == [60, 62]
