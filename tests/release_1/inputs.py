"""The files and queries that a program written against release 1 works on."""

import json
import struct
import wave
from pathlib import Path

import numpy as np

FATE = [67, 67, 67, 63, 65, 65, 65, 62]
FATE_ABC = 'X:1\nT:Fate\nC:Beethoven\nM:2/4\nL:1/8\nV:1 name="Violin"\nK:Cm\nzGGG|E4|zFFF|D4|\n'
STRAIN_A, STRAIN_B = "G2AB d2BG|A3B c2A2|B2dB g2fe|d2F2 G4|", "e4 c2e2|f3g a2d2|gfed cBAc|E2D2 D4|"
SONG_ABC = f"X:1\nT:Song\nC:Anon\nM:4/4\nL:1/8\nK:G\n{STRAIN_A}{STRAIN_A}{STRAIN_B}{STRAIN_A}\n"
COUSIN_ABC = f"X:1\nT:Cousin\nM:4/4\nL:1/8\nK:G\nD8|b2a2 b4|{STRAIN_A}c8|A,4 C4|\n"
BOOK_ABC = "X:1\nT:Up\nM:3/4\nL:1/4\nK:C\nCDE|FGA|\n\nX:2\nT:Down\nM:6/8\nL:1/8\nK:C\ncAF DB,G,|\n"
UPPER, LOWER = [72, 74, 76, 77, 79, 77, 76, 74] * 2, [48, 55, 52, 43] * 2
KERN = "**kern\n*M3/4\n=1\n4c\n4d\n4e\n==\n*-\n"
MUSICXML = (
    '<?xml version="1.0"?><score-partwise version="4.0"><part-list>'
    '<score-part id="P"><part-name>Flute</part-name>'
    '</score-part></part-list><part id="P"><measure number="1">'
    "<attributes><divisions>1</divisions><time><beats>3"
    "</beats><beat-type>4</beat-type></time></attributes>"
    + "".join(
        f"<note><pitch><step>{s}</step><octave>4</octave></pitch><duration>1</duration></note>" for s in "CDE"
    )
    + "</measure></part></score-partwise>"
)
MEI = (
    '<?xml version="1.0"?><mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="4.0.0">'
    "<meiHead/><music><body>"
    '<mdiv><score><scoreDef meter.count="3" meter.unit="4">'
    '<staffGrp><staffDef n="1" lines="5"/></staffGrp></scoreDef>'
    '<section><measure n="1"><staff n="1"><layer n="1">'
    + "".join(f'<note pname="{s}" oct="4" dur="4"/>' for s in "cde")
    + "</layer></staff></measure></section></score></mdiv></body></music></mei>"
)


def midi_bytes():
    """A flute in quarters over a cello in halves, in 4/4, at 48 ticks a quarter."""

    def track(events):
        return b"MTrk" + struct.pack(">I", len(events) + 4) + events + b"\0\xff\x2f\0"

    def part(name, channel, program, pitches, ticks):
        events = b"\0\xff\x03" + bytes([len(name)]) + name + bytes([0, 0xC0 + channel, program])
        for pitch in pitches:
            events += bytes([0, 0x90 + channel, pitch, 80, ticks, 0x80 + channel, pitch, 0])
        return track(events)

    head = b"MThd" + struct.pack(">IHHH", 6, 1, 3, 48) + track(b"\0\xff\x58\x04\x04\x02\x18\x08")
    return head + part(b"Flute", 0, 73, UPPER, 48) + part(b"Cello", 1, 42, LOWER, 96)


def write_hum(path, pitches, quarters):
    rate, notes = 16_000, []
    for pitch, length in zip(pitches, quarters, strict=False):
        t = np.arange(int(rate * 0.5 * length)) / rate
        tone = sum(np.sin(2 * np.pi * 440 * 2 ** ((pitch - 81) / 12) * k * t) / k for k in (1, 2, 3))
        notes.append(tone * np.minimum(1, np.minimum(t, t[::-1]) / 0.02))
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes((np.concatenate(notes) * 9000).astype("<i2").tobytes())


def make_inputs():
    Path("tunes").mkdir()
    texts = {"tunes/fate.abc": FATE_ABC, "tunes/song.abc": SONG_ABC, "tunes/cousin.abc": COUSIN_ABC}
    texts |= {"tunes/book.abc": BOOK_ABC, "a.krn": KERN, "a.musicxml": MUSICXML, "a.mei": MEI}
    texts["a.csv"] = (
        "onset,duration,pitch,part,velocity,morphetic\n0,1,C4,X,9,\n1,1,62,X,9,61\n2,1/1,E4,X,9,\n"
    )
    texts["a.tsv"] = "onset\tduration\tpitch\n0\t1\t60\n1\t1\t62\n2\t1\t64\n"
    texts["scheme.json"] = json.dumps(SCHEME)
    for name, text in texts.items():
        Path(name).write_text(text)
    Path("tunes/duet.mid").write_bytes(midi_bytes())
    Path("bad.mid").write_bytes(b"MThd\0\0")
    write_hum("hum.wav", [67, 69, 71, 74, 71, 67, 69, 71, 72, 69], [1, 0.5, 0.5, 1, 0.5, 0.5, 1.5, 0.5, 1, 1])


SCHEME = {
    "measure": "semitones",
    "classes": {"near": [-2, 2], "up": [2, None], "down": [None, -2]},
    "symbols": {"tone": ["near", "up"]},
}
SONG, COUSIN, DUET, BOOK, FATE_FILE = (
    f"tunes/{n}" for n in "song.abc cousin.abc duet.mid book.abc fate.abc".split()
)
METHODS = (
    "auto skyline revised-skyline top-channel entropy-channel velocity-channel "
    "combined top-rank partial-skyline"
).split()
QUERIES = [
    ("notes", "G4 G4 G4 Eb4"), ("notes", "67 67 67 63"), ("notes", "G G G Eb"), ("notes", "G4 G4 ? Eb4"),
    ("intervals", "0 0 -4"), ("intervals", "P1 P1 -M3"), ("diatonic", "1 1 -3"), ("degrees", "5 5 5 3"),
    ("contour", "*RRD"), ("step-leap", "u u #"), ("rhythm", "8 8 8 2"), ("abc", "GGG_E4"),
    ("pae", "$bBEA@2/4 8-'GGG/2E"),
]  # fmt: skip
TREE_SETTINGS = dict(
    layout="list", policy="fifo", page_size=2048, buffer_pages=16, order="farthest", attach="head", trees=2,
    alphabet="folded", regroup=1,
)  # fmt: skip

SYMBOLS = "s s # l l * -l s * -l l l s"


def naive_pairs(words, least):
    """Maximal pairs by their definition, for step-leap symbols."""
    sets = [{"*": {"s", "l"}, "#": {"-s", "-l"}}.get(word, {word}) for word in words]
    found = set()
    for first in range(len(sets)):
        for second in range(first + 1, len(sets)):
            length = 0
            while second + length < len(sets) and sets[first + length] & sets[second + length]:
                length += 1
            if length >= least and not (first and sets[first - 1] & sets[second - 1]):
                found.add((length, first, second))
    return found
