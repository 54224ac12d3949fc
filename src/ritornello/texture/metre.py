"""The bars that the analysis counts in: tracked, the file's own if they fit the music, or inferred."""

from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Floats, Ints
from ritornello.music.piece import Piece

_FIGURE = 5
"""The intervals in a figure whose returns show the length of a bar."""
_DOWNBEAT, _HALF_BAR, _BEAT = 1.0, 0.6, 0.3
_CLEARLY_BETTER = 1.4


@dataclass(frozen=True)
class Metre:
    """Bar lines on the quantised clock, from the first note's bar to the end of the last note's."""

    lines: Ints
    beat_ticks: Floats

    def __len__(self) -> int:
        return len(self.lines) - 1

    def bar_of(self, ticks: Ints) -> Ints:
        return np.clip(np.searchsorted(self.lines, ticks, "right") - 1, 0, len(self) - 1)

    def weight(self, ticks: Ints) -> Floats:
        """How strong each moment is: 1 on a downbeat, less at the half bar and on a beat, 0 between."""
        bar = self.bar_of(ticks)
        inside = ticks - self.lines[bar]
        on_beat = inside % self.beat_ticks[bar] == 0
        half = on_beat & (2 * inside == np.diff(self.lines)[bar])
        return np.select([inside == 0, half, on_beat], [_DOWNBEAT, _HALF_BAR, _BEAT], 0.0)


def find_metre(piece: Piece, voices: list[Ints]) -> Metre:
    """The metre of some voices, which must hold at least one note."""
    times = piece.quantised
    quarter = times.ticks_per_quarter
    rows = np.unique(np.concatenate(voices))
    first, last = int(times.onset_ticks[rows].min()), int(times.onset_ticks[rows].max())
    if piece.bars.tracked is not None:
        return _written_metre(piece, first, last)
    lags = np.concatenate([_return_times(times.onset_ticks[voice], piece.pitch[voice]) for voice in voices])
    length = _bar_length(lags, quarter)
    if piece.bars.known:
        written = _written_metre(piece, first, last)
        usual = int(np.median(np.diff(written.lines)))
        if piece.notated or _CLEARLY_BETTER * _share(lags, usual / 2) >= _share(lags, length):
            return written
    start = first - (first - _downbeat(piece, voices, length)) % length
    lines = np.arange(start, last + length + 1, length)
    return Metre(lines, np.full(len(lines) - 1, quarter if length % quarter == 0 else length, np.float64))


def _written_metre(piece: Piece, first: int, last: int) -> Metre:
    bars = piece.bars.on_grid()
    scale = piece.quantised.ticks_per_quarter / bars.ticks_per_quarter
    # The second half of a bar split at a repeat sign is no bar of its own, and a pickup is a whole one.
    whole = (bars.lead_ticks == 0) | (np.arange(len(bars)) == 0)
    starts = np.rint((bars.start_ticks - bars.lead_ticks)[whole] * scale).astype(np.int64)
    starts, at = np.unique(starts, return_index=True)
    low = max(int(np.searchsorted(starts, first, "right")) - 1, 0)
    high = max(int(np.searchsorted(starts, last, "right")), low + 1)
    end = starts[high] if high < len(starts) else max(round(bars.end_ticks * scale), last + 1)
    return Metre(np.append(starts[low:high], end), bars.beat_ticks[whole][at][low:high] * scale)


def hash_figures(waits: Ints, intervals: Ints, length: int) -> Ints:
    """A number for each run of `length` moves, equal where both rhythm and intervals are."""
    runs = np.lib.stride_tricks.sliding_window_view(waits * 256 + intervals, length)
    figures: Ints = runs @ 1_000_003 ** np.arange(length)
    return figures


def _return_times(onsets: Ints, pitch: np.ndarray) -> Ints:
    """How long each short figure of a voice takes to come back."""
    if len(onsets) <= _FIGURE + 1:
        return np.empty(0, np.int64)
    figures = hash_figures(np.diff(onsets), np.diff(pitch), _FIGURE)
    order = np.argsort(figures, kind="stable")
    lags: Ints = np.diff(onsets[order])[np.diff(figures[order]) == 0]
    return lags


def _share(lags: Ints, length: float) -> float:
    """The share of the longer lags that are a whole number of some length."""
    lags = lags[lags > length]
    return float((lags % length == 0).sum() / (len(lags) + 1))


def _bar_length(lags: Ints, quarter: int) -> int:
    lags = lags[lags >= 6 * quarter]
    length = max((4 * quarter, 3 * quarter, 5 * quarter), key=lambda length: _share(lags, length))
    halves = [half // 2 for half in (4 * quarter, 3 * quarter) if half % 2 == 0]
    half = max(halves, key=lambda length: _share(lags, length))
    return half if _share(lags, half) > _CLEARLY_BETTER * _share(lags, length) else length


def _downbeat(piece: Piece, voices: list[Ints], length: int) -> int:
    """The time of some downbeat: long notes favour strong beats, and phrases begin on or just before one."""
    quarter = piece.quantised.ticks_per_quarter
    onsets = [piece.quantised.onset_ticks[voice] for voice in voices]
    first = min(int(times[0]) for times in onsets)
    after = np.concatenate([np.diff(times, append=times[-1] + length) for times in onsets]) / quarter
    before = np.concatenate([np.diff(times, prepend=times[0] - length) for times in onsets]) / quarter
    phases, at = np.unique((np.concatenate(onsets) - first) % length, return_inverse=True)
    accents = np.bincount(at, np.sqrt(np.minimum(after, 2.0)))
    entries = np.bincount(at, (before >= 1.5) & (before > after))
    likeliest = phases[np.argsort(-accents, kind="stable")[:32]]
    inside = (phases - likeliest[:, None]) % length
    on_beat, on_half_beat = inside % quarter == 0, 2 * inside % quarter == 0
    strength = np.select(
        [inside == 0, on_beat & (2 * inside == length), on_beat, on_half_beat], [1, 0.8, 0.6, 0.4]
    )
    upbeat = np.select([inside == 0, on_half_beat & (inside >= length - quarter)], [1.5, 1])
    return first + int(likeliest[np.argmax((strength @ accents + upbeat @ entries).round(6))])
