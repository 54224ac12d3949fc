"""Does our playing order agree with other programs', and with the expansion lists of kern files?

    python -m benchmarks.playing_order [PATH...] [--sample N] [--list]

ABC is compared with abc2midi, and MusicXML with music21. For kern, the signs are compared with the file's own
list. With no paths, the music is from music21's corpus.
"""

import argparse
import random
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

import ritornello as rt
from benchmarks.measuring import corpus
from ritornello.formats.read import find_files
from ritornello.music.unfolding import spans_played

_DEFAULT_MUSIC = ("airdsAirs", "oneills1850", "ryansMammoth", "bach", "beethoven")
_AGREES = "agrees"
_JUMPS = {"da capo", "dal segno"}
_ORNAMENTS = re.compile(r'("[^"]*"|\[[A-Z]:[^\]]*\])|\{[^}]*\}|![^!|\s]*!|[~H-Y]')


class Case(NamedTuple):
    """A piece, and a comparison that gives a verdict, or None if the piece has no repeats."""

    name: str
    compare: Callable[[], str | None]


def abc_cases(path: Path) -> Iterator[Case]:
    for tune in re.split(r"(?m)^(?=X:)", path.read_text(encoding="latin-1"))[1:]:
        if re.search(r":\||::|\nP:|D\.[CS]", tune) and "\nV:" not in tune:
            yield Case(f"{path} {tune.splitlines()[0]}", partial(compare_with_abc2midi, tune))


def compare_with_abc2midi(tune: str) -> str:
    """Compare the melodies as played, if the two programs read the same notes with no repeats."""
    try:
        piece = rt.read(tune.encode())
    except rt.ReadError:
        return "not compared: we refuse the tune"
    theirs = _abc2midi(tune)
    if _top_line(piece.unfolded()) == theirs:
        return _AGREES
    signs = tuple(sign for sign in piece.markings.signs if sign.kind not in (*_JUMPS, "segno"))
    without_jumps = _top_line(_with(piece, signs=signs).unfolded())
    if without_jumps == theirs:
        return "agrees but for a D.C. or D.S., which abc2midi passes over"
    straight = re.sub(r"(?m)^P:.*\n", "", re.sub(r"(?<=[|\[]) ?\d[-,\d]*|\[(?=\d)", "", tune))
    if _abc2midi(re.sub(r":*\|:*|::", "|", straight)) != _top_line(piece):
        return "not compared: the notes differ even with no repeats"
    if _abc2midi(_with_starts_written(tune)) == without_jumps:
        return "agrees once abc2midi is shown the repeat starts that the standard implies"
    first_start = next((sign for sign in signs if sign.kind == "repeat start"), None)
    if (
        _top_line(_with(piece, signs=tuple(sign for sign in signs if sign != first_start)).unfolded())
        == theirs
    ):
        return "agrees but for the first repeat, which abc2midi takes from the top and not from a double bar"
    return "differs"


def _with_starts_written(tune: str) -> str:
    """The tune with |: wherever a repeat goes back to a double bar, a part label or an earlier repeat."""
    pieces = re.split(r"(:*\|[|\]]*:*(?:\s*\[?\d)?|::|\[\d|\nP:.*\n|\nK:.*\n)", tune)
    latest, is_open = None, False
    for at in range(1, len(pieces), 2):
        sign = pieces[at]
        is_field, is_first_ending = sign.startswith("\n"), sign.endswith("1")
        if not is_field and (sign.startswith(":") or is_first_ending):
            if latest is not None and not is_open:
                pieces[latest] += " |:"
            latest, is_open = None if sign[-1].isdigit() else at, is_first_ending
        elif sign.startswith(("||", "|]", "\nP:")) or (is_field and latest is None):
            latest = at
        is_open |= sign.endswith(":")
    return "".join(pieces)


def _top_line(piece: rt.Piece) -> list[int]:
    return _outline(list(zip(piece.onset_ticks.tolist(), piece.pitch.tolist(), strict=True)))


def _outline(notes: list[tuple[int, int]]) -> list[int]:
    """The top pitch at each onset, with repeated notes merged so that ties do not matter."""
    tops = list(dict(sorted(notes)).values())
    return [pitch for pitch, before in zip(tops, [None, *tops], strict=False) if pitch != before]


def _abc2midi(tune: str) -> list[int]:
    """The melody that abc2midi plays without ornaments or accompaniment."""
    lines = [
        line if re.match(r"[A-Za-z]:(?![|:])|%", line) else _ORNAMENTS.sub(lambda found: found[1] or "", line)
        for line in tune.splitlines()
    ]
    lines.insert(1, "%%MIDI chordattack 0")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "tune.abc"), Path(folder, "tune.mid")
        source.write_text("\n".join(lines) + "\n", encoding="latin-1")
        command = ["abc2midi", str(source), "-o", str(target), "-NGUI"]
        subprocess.run(command, capture_output=True, timeout=60, check=False)
        notes = []
        for track in mido.MidiFile(target, clip=True).tracks if target.exists() else ():
            ticks = np.cumsum([event.time for event in track]).tolist()
            notes += [
                (tick, event.note)
                for tick, event in zip(ticks, track, strict=True)
                if event.type == "note_on" and event.velocity and event.channel == 0
            ]
    return _outline(notes)


def compare_with_music21(path: Path) -> str | None:
    """Compare the order of the bars of the first part."""
    from music21 import converter, repeat

    piece = rt.read(path)
    if not any(sign.kind in ("repeat end", "repeat start", *_JUMPS) for sign in piece.markings.signs):
        return None
    part = converter.parse(path, forceSource=True).parts[0]
    bars = list(part.getElementsByClass("Measure"))
    if len(bars) != len(piece.bars):
        return "not compared: the bars differ even with no repeats"
    for row, bar in enumerate(bars):
        bar.number, bar.numberSuffix = row + 1, None  # The halves of a split bar must be told apart.
        # Copying the notes would take most of the time.
        bar.remove(list(bar.getElementsByClass(("GeneralNote", "Voice"))))
    try:
        theirs = repeat.Expander(part).measureMap()
    except (repeat.ExpanderException, IndexError):
        return "not compared: music21 cannot expand it"
    if _rows_played(piece) == theirs:
        return _AGREES
    has_jump = any(sign.kind in _JUMPS for sign in piece.markings.signs)
    return "differs, and has a D.C. or D.S." if has_jump else "differs"


def _rows_played(piece: rt.Piece) -> list[int]:
    return [
        row
        for start, end in spans_played(piece)
        for row in range(int(piece.bars.index_at(start)), int(piece.bars.index_at(end - 1)) + 1)
    ]


def compare_with_own_list(path: Path) -> str | None:
    piece = rt.read(path)
    if not piece.markings.order:
        return None
    listed, signed = spans_played(piece), spans_played(_with(piece, order=()))
    if listed == signed:
        return _AGREES
    if listed[: len(signed)] == signed or listed[: len(signed) - 1] == signed[:-1]:
        return "agrees until the list adds a da capo that no sign shows"
    return "differs"


def _with(piece: rt.Piece, **changes: tuple[object, ...]) -> rt.Piece:
    return replace(piece, markings=replace(piece.markings, **changes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--sample", type=int, default=500, help="the most pieces of each format")
    parser.add_argument("--list", action="store_true", help="name each piece that does not agree")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    cases: dict[str, list[Case]] = {"ABC": [], "MusicXML": [], "kern": []}
    for path in map(Path, find_files(options.paths or [corpus() / name for name in _DEFAULT_MUSIC])):
        if path.suffix == ".abc":
            cases["ABC"] += abc_cases(path)
        elif path.suffix == ".krn":
            cases["kern"].append(Case(str(path), partial(compare_with_own_list, path)))
        elif path.suffix in (".mxl", ".xml", ".musicxml"):
            cases["MusicXML"].append(Case(str(path), partial(compare_with_music21, path)))
    if cases["ABC"] and not shutil.which("abc2midi"):
        sys.exit("this benchmark compares ABC with abc2midi: install abcmidi")
    for format_name, own in cases.items():
        verdicts: Counter[str] = Counter()
        for case in random.Random(0).sample(own, min(options.sample, len(own))):
            if verdict := case.compare():
                verdicts[verdict] += 1
                if options.list and verdict != _AGREES:
                    print(f"{case.name}: {verdict}", flush=True)
        for verdict, count in verdicts.most_common():
            print(f"{format_name:9}{count:5}  {verdict}")


if __name__ == "__main__":
    main()
