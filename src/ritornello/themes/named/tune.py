"""The tune with the voices around it, made ready for finding where a stretch of it comes back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ritornello.arrays import Flags, Floats, Ints
from ritornello.form.analysis import FormAnalysis
from ritornello.form.letters import PRIME
from ritornello.music.results import Passage
from ritornello.music.singing import sung_notes
from ritornello.texture.phrases import MOST_NOTES, Phrases
from ritornello.texture.voice_table import Notes, Texture, surprisal
from ritornello.themes.motifs.candidates import Matcher, Matches
from ritornello.themes.motifs.played_matching import matcher_for

CONTOUR_CREDIT = 0.3
_UPBEAT = 0.76


@dataclass(frozen=True)
class Tune:
    """The melody is the matcher's first voice, so a note has one index there and in `phrases`."""

    texture: Texture
    analysis: FormAnalysis
    ground: tuple[Passage, ...] = ()
    """The turns of a ground bass, which is never the tune."""

    def __len__(self) -> int:
        return len(self.phrases.rows)

    @property
    def phrases(self) -> Phrases:
        return self.texture.phrases

    @cached_property
    def rows(self) -> Ints:
        """The row in the piece of each of the matcher's notes."""
        return np.concatenate([self.phrases.rows, self.texture.rows[self._other_voices]])

    @cached_property
    def _other_voices(self) -> Ints:
        """The texture's notes, without any voice that is the melody over again."""
        voice = self.texture.notes.voice
        in_melody = np.bincount(voice, np.isin(self.texture.rows, self.phrases.rows))
        is_melody = (in_melody == len(self)) & (in_melody == np.bincount(voice))
        return np.flatnonzero(~is_melody[voice])

    @cached_property
    def matcher(self) -> Matcher:
        piece = self.texture.piece
        voice = np.concatenate(
            [np.zeros(len(self), np.int64), 1 + self.texture.notes.voice[self._other_voices]]
        )
        columns = piece.quantised.onset_ticks, piece.pitch, piece.morphetic
        onset, pitch, step = (column[self.rows].astype(np.int64) for column in columns)
        return matcher_for(piece, Notes(onset, pitch, step, voice), self.rows)

    @cached_property
    def bits(self) -> Floats:
        """How unexpected each of the matcher's notes is."""
        return surprisal(self.matcher.notes)

    @cached_property
    def bars(self) -> Floats:
        """The place in bars of each of the matcher's notes."""
        lines = self.texture.metre.lines
        return np.interp(self.matcher.notes.onset, lines, np.arange(len(lines)))

    @cached_property
    def downbeat(self) -> Ints:
        """For each note, the first whole bar of a phrase that begins with it."""
        return np.minimum((self.bars + _UPBEAT).astype(np.int64), len(self.texture.metre) - 1)

    @cached_property
    def section(self) -> Ints:
        """For each note, the index of the section that a phrase from it belongs to."""
        return np.maximum(np.searchsorted(self.analysis.first_bars, self.downbeat, "right") - 1, 0)

    @cached_property
    def is_new_section(self) -> Flags:
        """For each section, whether it is the first with its letter."""
        letters = [section.label.rstrip(PRIME) for section in self.analysis.form]
        return np.array([letter not in letters[:at] for at, letter in enumerate(letters)])

    @cached_property
    def entry(self) -> int:
        """The melody's first note after any introduction."""
        form, piece = self.analysis.form, self.texture.piece
        if len(form) < 2 or form[0].role != "introduction":
            return 0
        is_sung = sung_notes(piece)[self.phrases.rows]
        if is_sung.any():
            return int(is_sung.argmax())
        return min(int(np.searchsorted(piece.onset[self.phrases.rows], form[1].onset)), len(self) - 1)

    def matches(self, start: int, length: int = MOST_NOTES, *, everywhere: bool = False) -> Matches:
        return self.matcher.returns(start, length, CONTOUR_CREDIT, everywhere=everywhere)
