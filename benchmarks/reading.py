"""Reading speed beside mido and music21, and growth with size: `python -m benchmarks.reading [MIDI FOLDER]`.

Without a folder, the MIDI files are those that music21 ships. The scores always are.
"""

import gc
import io
import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import mido
import music21

from benchmarks.measuring import best_time, corpus, report
from ritornello import Piece
from ritornello.formats.read import read_bytes, read_each
from ritornello.runtime.deferred_jit import HotLoop

SCORES = {
    "MusicXML": ["bach/bwv66.6.mxl", "mozart/k155/movement1.mxl", "schubert/Lindenbaum.xml"],
    "kern": ["beethoven/opus18no1/movement3.krn", "chopin/mazurka06-2.krn", "palestrina/Agnus_01.krn"],
    "ABC": ["essenFolksong/irl.abc", "oneills1850/0001-0050.abc"],
}
NOTES = 20_000


def read_files(paths: list[Path]) -> int:
    return sum(len(piece) for path in paths for piece in read_each(path) if isinstance(piece, Piece))


def compare(name: str, paths: list[Path], peer: str, load: Callable[[Path], object], target: int) -> None:
    notes = read_files(paths)
    load(paths[0])
    ours = best_time(lambda: read_files(paths))
    theirs = best_time(lambda: [bool(load(path)) for path in paths], repeats=1)
    report(f"{name}: {len(paths)} files, {notes:,} notes", notes / ours, "notes/s")
    report(f"{name}: speed over {peer}'s", theirs / ours, "times", f"at least {target}")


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
    HotLoop.steps_left = 0  # As after the first few files of a folder.
    folder = Path(sys.argv[1]) if sys.argv[1:] else corpus().parent
    compare("MIDI", sorted(folder.rglob("*.mid")), "mido", partial(mido.MidiFile, clip=True), 25)
    parse = partial(music21.converter.parse, forceSource=True, storePickle=False)
    for name, files in SCORES.items():
        compare(name, [corpus() / file for file in files], "music21", parse, 8)
    gc.collect()
    gc.freeze()  # Or the larger readings would pay for sweeping music21's objects.
    for name, make in MAKERS.items():
        small, large = cost(make, NOTES // 10), cost(make, NOTES)
        report(f"{name}: time at ten times the size", large[0] / small[0], "times", "about 10")
        report(f"{name}: memory at ten times the size", large[1] / small[1], "times", "about 10")


if __name__ == "__main__":
    main()
