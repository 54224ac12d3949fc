"""The MuseScore reader against MuseScore's own MusicXML and DCML's note tables.

    python -m benchmarks.musescore MUSESCORE_FOLDER MUSICXML_FOLDER [DCML_FOLDER]

A score X.mscz or X.mscx is compared with X.mxl, as in the OpenScore Lieder corpus, and in a DCML corpus with
X.notes.tsv. Each F1 is the mean over the files, of rows that must agree in every field.
"""

import csv
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from fractions import Fraction
from pathlib import Path
from statistics import mean

from benchmarks.measuring import report
from ritornello import Piece, read

Rows = Iterable[Hashable]
TARGETS = {".mscz": "at least 99", ".mscx": "at least 95"}


def f1(ours: Rows, theirs: Rows) -> float:
    found, wanted = Counter(ours), Counter(theirs)
    total = found.total() + wanted.total()
    return 2 * (found & wanted).total() / total if total else 1.0


def notes(piece: Piece, *columns: str) -> list[tuple[Hashable, ...]]:
    """Each note's onset, duration and pitch, and any other columns."""
    clock = piece.ticks_per_quarter
    times = (
        [Fraction(tick, clock) for tick in ticks.tolist()]
        for ticks in (piece.onset_ticks, piece.duration_ticks)
    )
    return list(zip(*times, *(getattr(piece, name).tolist() for name in ("pitch", *columns)), strict=True))


def aspects(piece: Piece) -> dict[str, Rows]:
    """What is compared. The numbers of voices and the names of signs are each format's own."""

    def at(tick: int) -> Fraction:
        return Fraction(tick, piece.ticks_per_quarter)

    marks, bars = piece.markings, piece.bars
    return {
        "notes": notes(piece),
        "notes with spelling, part and staff": notes(piece, "morphetic", "part", "staff"),
        "notes in playing order": notes(piece.unfolded()),
        "order of bars played": enumerate(piece.unfolded().bars.number.tolist()),
        "bars": zip(
            map(at, bars.start_ticks.tolist()), bars.number.tolist(), bars.numerator.tolist(), strict=True
        ),
        "keys": [(at(key.tick), key.fifths) for key in piece.key_signatures],
        "signs": {(at(sign.tick), sign.kind, sign.times, sign.passes) for sign in marks.signs},
        "slurs": [(at(slur.tick), at(slur.last_tick), slur.part) for slur in marks.slurs],
        "fermatas": [(at(fermata.tick), fermata.part) for fermata in marks.fermatas],
        "dynamics": [(at(tick), part, staff, text) for tick, part, staff, text in marks.dynamics],
        "lyrics": [
            (at(each.tick), each.part, each.verse, each.text, each.continues) for each in marks.lyrics
        ],
        "words": [(at(tick), kind, text) for tick, kind, text in marks.words],
        "grace notes": [
            (at(each.tick), each.part, each.pitch, each.value, each.slashed) for each in marks.grace_notes
        ],
        "names": [
            piece.title,
            piece.movement,
            piece.catalogue,
            piece.composer,
            *(part.name for part in piece.parts),
        ],
    }


def compare_with_musicxml(paths: list[Path], twins: Path) -> None:
    scores: dict[str, list[float]] = defaultdict(list)
    count, seconds = 0, 0.0
    for path in paths:
        start = time.process_time()
        piece = read(path)
        count, seconds = count + len(piece), seconds + time.process_time() - start
        theirs = aspects(read(twins / f"{path.stem}.mxl"))
        for name, ours in aspects(piece).items():
            scores[name].append(f1(ours, theirs[name]))
    kind = paths[0].suffix
    report(f"{kind}: {len(paths)} files, {count:,} notes", count / seconds, "notes/s")
    for name, values in scores.items():
        report(f"{kind}: {name}", 100 * mean(values), "% F1", TARGETS[kind] if name == "notes" else "")
    report(f"{kind}: notes of the worst file", 100 * min(scores["notes"]), "% F1")


def table_notes(path: Path) -> Rows:
    """The notes of a DCML table, with ties joined and grace notes left out."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if not row.get("gracenote")]
    joined: list[tuple[Fraction, Fraction, int]] = []
    held: dict[tuple[str, int], int] = {}
    for row in rows:
        onset = Fraction(row.get("quarterbeats_all_endings") or row["quarterbeats"])
        duration, pitch = 4 * Fraction(row["duration"]), int(row["midi"])
        index = held.pop((row["staff"], pitch), None) if row["tied"] in ("0", "-1") else None
        if index is None:
            index = len(joined)
            joined.append((onset, duration, pitch))
        else:
            first = joined[index][0]
            joined[index] = first, onset + duration - first, pitch
        if row["tied"] in ("0", "1"):
            held[row["staff"], pitch] = index
    return joined


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    scores, twins, *corpora = map(Path, sys.argv[1:])
    for extension in TARGETS:
        if paths := sorted(scores.glob(f"*{extension}")):
            compare_with_musicxml(paths, twins)
    for path in (path for corpus in corpora for path in sorted(corpus.glob("*.mscx"))):
        agreement = f1(notes(read(path)), table_notes(path.with_suffix(".notes.tsv")))
        report(f"{path.name}: notes against its table", 100 * agreement, "% F1")


if __name__ == "__main__":
    main()
