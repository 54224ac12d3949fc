"""The labelled sets, and their division into folds that keep each work together."""

import json
import re
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ritornello.arrays import Flags, Ints
from ritornello.formats.read import read_each
from ritornello.melody.top_line import part_line
from ritornello.music.building import build_piece
from ritornello.music.piece import Part, Piece

SETS = {
    "lakh-cmu": "melody/lakh-cmu",
    "pop909-mixed": "melody/pop909-mixed",
    "pop909-tracks": "melody/pop909-tracks",
    "mozart": "melody/mozart",
    "classical-solo-mixed": "melody/classical-solo-mixed",
    "lieder": "scores/lieder*",
    "hauptstimme": "melody/hauptstimme",
    "s3": "melody/s3",
}
"""Each set's place in the data folder."""

ORCHESTRAS = ("hauptstimme", "s3")
"""In these, a note that doubles the melody at any octave counts as the melody."""

FOLDS = 4

_WORK = re.compile(
    r"kv\d+|^[a-z]+_(op|bwv|wab_|k)\d+(?=_\d)|bwv\d{4}|mz\d{3}|taddur|saint01|bu29|re103|reblbl"
)
"""What the file names of the movements of one work have in common."""

_NGRAM_INTERVALS = 12
_MIN_DISTINCT_INTERVALS = 5
_MIN_SHARED_NGRAMS = 5
"""Two melodies are versions of one tune if they share more n-grams than this, and than a tenth of them."""

_MELODY_PART_SHARE = 0.95
"""A part with more of its notes in the melody than this is the melody's own."""


@dataclass(frozen=True, eq=False)
class Example:
    """A piece without drums, names or lyrics, and a `label` for each row.

    `voices` are the parts once sung, and `keyboard` says that the piece is for one player.
    """

    OTHER, MELODY, UNKNOWN = 0, 1, 2

    source: str
    name: str
    piece: Piece
    label: Ints
    voices: tuple[int, ...] = ()
    keyboard: bool = False

    @property
    def melody(self) -> Flags:
        return self.label == Example.MELODY

    def changed(self, keep: Flags | Ints | slice = slice(None), **changes: object) -> "Example":
        """A copy with another `label`, other columns or `parts`, and only some of the notes."""
        label = np.asarray(changes.pop("label", self.label), np.int64)[keep]
        names = "onset_ticks", "duration_ticks", "pitch", "part", "staff", "velocity"
        columns = {name: np.asarray(changes.pop(name, getattr(self.piece, name)))[keep] for name in names}
        order = np.lexsort((columns["part"], columns["pitch"], columns["onset_ticks"]))
        details = {name: getattr(self.piece, name) for name in ("parts", "ticks_per_quarter", "notated")}
        piece = build_piece(**columns, bars=self.piece.file_bars, **details | changes)
        return replace(self, piece=piece, label=label[order])

    def with_copies(self, rows: Ints, **columns: object) -> "Example":
        """A copy with more notes, which are like those in `rows` but for the given columns or `label`."""
        everything = np.append(np.arange(len(self.piece)), rows)
        names = "onset_ticks", "duration_ticks", "pitch", "part", "staff", "velocity"
        merged = {name: getattr(self.piece, name)[everything] for name in names}
        merged["label"] = self.label[everything]
        for name, values in columns.items():
            merged[name][len(self.piece) :] = values
        return self.changed(**merged)


def load_examples(data: Path) -> list[Example]:
    """Read every set."""
    examples = []
    for source, folder in SETS.items():
        paths = sorted(data.glob(f"{folder}/*.mxl" if source == "lieder" else f"{folder}/*.mid"))
        if not paths:
            raise SystemExit(f"{data / folder}: no pieces here; docs/internals/training.md describes them")
        for path in paths:
            piece = next(read_each(path))
            if not isinstance(piece, Piece):
                raise SystemExit(str(piece))
            if source != "lieder" or piece.has_lyric.any():
                examples.append(label(source, path, piece))
    return examples


def label(source: str, path: Path, piece: Piece) -> Example:
    """Mark the melody: as the truth file beside the piece has it, or the first sung part of a song."""
    pitched = np.isin(np.arange(len(piece)), piece.pitched_rows)
    if source == "lieder":
        syllables = np.bincount(piece.part, piece.has_lyric)
        voices = tuple(np.flatnonzero(syllables > syllables.max() / 4).tolist())
        melody = np.isin(np.arange(len(piece)), part_line(piece, voices[0]).rows)
        return Example(source, path.stem, piece, melody, voices).changed(
            pitched, parts=[Part()] * len(piece.parts)
        )
    onsets, pitches = np.array(json.loads(path.with_suffix(".truth.json").read_text())["melody"]).T
    points = np.rint(onsets * piece.ticks_per_quarter) * 128 + pitches
    melody = np.isin(piece.onset_ticks * 128 + piece.pitch, points) & pitched
    share = np.bincount(piece.part, melody) / np.maximum(np.bincount(piece.part), 1)
    own_parts = share > _MELODY_PART_SHARE
    if own_parts.any() and source not in ORCHESTRAS:  # Other parts merely double the melody here and there.
        melody &= own_parts[piece.part]
    return Example(source, path.stem, piece, melody, keyboard=source == "mozart").changed(pitched)


def name_works(examples: list[Example]) -> list[str]:
    """A name for each example that the movements of a work, and the versions of a tune in any set, share."""
    works = [(_WORK.search(example.name.lower()) or [example.name])[0] for example in examples]
    holders = defaultdict(list)
    for index, example in enumerate(examples):
        ngrams = _ngrams(example)
        shared = Counter(other for ngram in ngrams for other in holders[ngram])
        for other, common in shared.items():
            if common > max(len(ngrams) // 10, _MIN_SHARED_NGRAMS):
                merged = works[index]
                works = [works[other] if work == merged else work for work in works]
        for ngram in ngrams:
            holders[ngram].append(index)
    return works


def assign_folds(examples: list[Example]) -> list[int]:
    """A fold for each example, such that works stay whole and each set is spread evenly."""
    works = name_works(examples)
    folds, sizes = {}, defaultdict(lambda: np.zeros(FOLDS))
    for work in sorted(set(works), key=lambda work: (-works.count(work), zlib.crc32(work.encode()))):
        sources = [example.source for example, own in zip(examples, works, strict=True) if own == work]
        folds[work] = int(sum(sizes[source] for source in sources).argmin())
        for source in sources:
            sizes[source][folds[work]] += 1
    return [folds[work] for work in works]


def _ngrams(example: Example) -> set[tuple[int, ...]]:
    """The melody's interval n-grams, apart from scales and repeated notes, which any two works may share."""
    intervals = np.diff(example.piece.pitch[example.melody]).tolist()
    runs = (
        tuple(intervals[start : start + _NGRAM_INTERVALS])
        for start in range(len(intervals) - _NGRAM_INTERVALS)
    )
    return {run for run in runs if len(set(run)) >= _MIN_DISTINCT_INTERVALS}
