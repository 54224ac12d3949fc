"""Reading speed beside three peers, and growth with size: `python -m benchmarks.reading MIDI_FOLDER`.

The scores are those that music21 ships.
"""

import gc
import io
import sys
import tracemalloc
import warnings
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mido
import music21
import symusic

from benchmarks.measuring import best_time, corpus, report, times_as_fast
from ritornello import Piece
from ritornello.formats.read import read_bytes, read_each
from ritornello.runtime.deferred_jit import HotLoop

SCORES = {
    "MusicXML": ["bach/bwv66.6.mxl", "mozart/k155/movement1.mxl", "schubert/Lindenbaum.xml"],
    "kern": ["beethoven/opus18no1/movement3.krn", "chopin/mazurka06-2.krn", "palestrina/Agnus_01.krn"],
    "ABC": ["essenFolksong/irl.abc", "oneills1850/0001-0050.abc"],
}
PEERS: dict[str, Callable[[Path], object]] = {
    "mido": partial(mido.MidiFile, clip=True),
    "symusic": symusic.Score,
    "music21": partial(music21.converter.parse, forceSource=True, storePickle=False),
}
NOTES = 20_000


def read_files(paths: list[Path]) -> int:
    return sum(len(piece) for path in paths for piece in read_each(path) if isinstance(piece, Piece))


def ratio_to(peer: str, paths: list[Path]) -> float:
    """How many times as fast we read some files."""
    HotLoop.steps_left = 0  # As after the first few files of a folder.
    return times_as_fast(lambda: read_files(paths), lambda: deque(map(PEERS[peer], paths), 0))


def scores_in(format_: str) -> list[Path]:
    return [corpus() / file for file in SCORES[format_]]


def compare(name: str, paths: list[Path], *peers: str) -> None:
    for peer in peers:
        report(f"{name}: speed over {peer}'s", ratio_to(peer, paths), "times")
    notes = read_files(paths)
    report(
        f"{name}: {len(paths)} files, {notes:,} notes",
        notes / best_time(lambda: read_files(paths)),
        "notes/s",
    )


def midi_of(bars: int) -> bytes:
    bar = [
        mido.Message("note_on", note=pitch, velocity=velocity, time=0 if velocity else 480)
        for pitch in (60, 62, 64, 65)
        for velocity in (80, 0)
    ]
    saved = io.BytesIO()
    mido.MidiFile(tracks=[mido.MidiTrack(bar * bars)]).save(file=saved)
    return saved.getvalue()


def musicxml_of(bars: int) -> bytes:
    note = "<note><pitch><step>{}</step><octave>4</octave></pitch><duration>1</duration></note>"
    bar = "<attributes><divisions>1</divisions></attributes>" + "".join(map(note.format, "CDEF"))
    body = "".join(f'<measure number="{number + 1}">{bar}</measure>' for number in range(bars))
    parts = '<part-list><score-part id="P"><part-name/></score-part></part-list>'
    return f'<score-partwise>{parts}<part id="P">{body}</part></score-partwise>'.encode()


def mei_of(bars: int) -> bytes:
    notes = "".join(f'<note pname="{letter}" oct="4" dur="4"/>' for letter in "cdef")
    bar = f'<measure><staff n="1"><layer n="1">{notes}</layer></staff></measure>'
    staves = '<scoreDef><staffGrp><staffDef n="1" lines="5"/></staffGrp></scoreDef>'
    music = f"<music><body><mdiv><score>{staves}<section>{bar * bars}</section></score></mdiv></body></music>"
    return f'<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0">{music}</mei>'.encode()


MAKERS: dict[str, Callable[[int], bytes]] = {
    "MIDI": midi_of,
    "MusicXML": musicxml_of,
    "kern": lambda bars: b"**kern\n*M4/4\n" + b"=\n4c\n4d\n4e\n4f\n" * bars + b"*-\n",
    "ABC": lambda bars: b"X:1\nM:4/4\nL:1/4\nK:C\n" + b"CDEF|\n" * bars,
    "MEI": mei_of,
    "CSV": lambda bars: b"onset,duration,pitch\n" + b"".join(b"%d,1,60\n" % at for at in range(4 * bars)),
}


def read_whole(data: bytes, notes: int) -> None:
    (piece,) = read_bytes(data, "made")
    if not isinstance(piece, Piece) or len(piece) != notes:
        sys.exit(f"expected {notes} notes, got {piece}")


def cost(make: Callable[[int], bytes], notes: int) -> tuple[float, int]:
    """CPU seconds, and the peak of the memory that Python and NumPy allocate."""
    work = partial(read_whole, make(notes // 4), notes)
    seconds = best_time(work, repeats=2)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main() -> None:
    warnings.simplefilter("ignore")
    folder = Path(sys.argv[1]) if sys.argv[1:] else sys.exit(__doc__)
    compare("MIDI", sorted(folder.rglob("*.mid")), "mido", "symusic")
    for name in SCORES:
        compare(name, scores_in(name), "music21")
    gc.collect()
    gc.freeze()  # Or the larger readings would pay for sweeping music21's objects.
    for name, make in MAKERS.items():
        small, large = cost(make, NOTES // 10), cost(make, NOTES)
        report(f"{name}: time at ten times the size", large[0] / small[0], "times", "about 10")
        report(f"{name}: memory at ten times the size", large[1] / small[1], "times", "about 10")


if __name__ == "__main__":
    main()
