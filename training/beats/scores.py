"""The music that the network learns from, with time counted in beats."""

import json
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ritornello as rt
from ritornello.arrays import Flags, Floats, Ints


class Score(NamedTuple):
    """Columns for the notes, and then for the beats, of which the first is at time 0."""

    onset: Floats
    end: Floats
    pitch: Ints
    part: Ints
    velocity: Ints
    in_bar: Ints
    bar_beats: Ints
    compound: Flags
    seconds: Floats
    """How long each beat lasts, or zeros if the file does not say."""


def is_held_out(work: str) -> bool:
    """Whether a work is in the half that is neither trained nor tuned on."""
    return zlib.crc32(work.encode()) % 2 == 1


def read_score(path: Path) -> Score:
    """A score, or a MIDI file written from one."""
    piece = rt.read(path)
    bars = piece.bars
    ends = np.append(bars.start_ticks[1:], bars.end_ticks)
    beats = []
    for row, (start, end, beat) in enumerate(zip(bars.start_ticks, ends, bars.beat_ticks, strict=True)):
        top = int(bars.numerator[row])
        compound = top > 3 and top % 3 == 0
        downbeat = start - bars.lead_ticks[row]
        for index, tick in enumerate(np.arange(downbeat, end, beat)):
            if tick >= start:
                beats.append((tick, index, top // 3 if compound else top, compound))
    ticks, in_bar, bar_beats, compounds = map(np.array, zip(*beats, strict=True))
    ticks = np.append(ticks, bars.end_ticks)
    seconds = np.diff(piece.seconds(ticks)) * bool(piece.tempos)
    return _in_beats(piece, ticks, in_bar, bar_beats, compounds, seconds)


def read_song(path: Path) -> Score:
    """A song of POP909, whose beats are listed beside it at two quarters a second."""
    piece, truth = rt.read(path), json.loads(path.with_suffix(".truth.json").read_text())
    beats = np.array(truth["beats"])
    is_downbeat = np.isin(beats, truth["downbeats"])[:-1]
    bar = np.cumsum(is_downbeat)
    in_bar = np.arange(len(bar)) - np.searchsorted(bar, bar) + (bar == 0)
    columns = in_bar, np.bincount(bar)[bar], np.zeros(len(bar), np.bool_), np.diff(beats) / 2
    return _in_beats(piece, beats * piece.ticks_per_quarter, *columns)


def alla_breve(score: Score) -> Score:
    """The score with its simple bars of four beats counted in two."""
    halved = (score.bar_beats == 4) & ~score.compound
    kept = np.flatnonzero(~halved | (score.in_bar % 2 == 0) | (np.arange(len(halved)) == 0))
    edges = np.append(kept, len(halved))
    onset, end = np.interp([score.onset, score.end], edges, np.arange(len(edges)))
    return score._replace(
        onset=onset,
        end=end,
        in_bar=(score.in_bar // (1 + halved))[kept],
        bar_beats=(score.bar_beats // (1 + halved))[kept],
        compound=score.compound[kept],
        seconds=np.add.reduceat(score.seconds, kept),
    )


def _in_beats(piece: rt.Piece, beat_ticks: Floats, *beat_columns: np.ndarray) -> Score:
    rows = piece.pitched_rows
    rows = rows[(piece.onset_ticks[rows] >= beat_ticks[0]) & (piece.onset_ticks[rows] < beat_ticks[-1])]
    onsets = piece.onset_ticks[rows]
    times = np.interp([onsets, onsets + piece.duration_ticks[rows]], beat_ticks, np.arange(len(beat_ticks)))
    columns = (column[rows].astype(np.int64) for column in (piece.pitch, piece.part, piece.velocity))
    return Score(*times, *columns, *beat_columns)
