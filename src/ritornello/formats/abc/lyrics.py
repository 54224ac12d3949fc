"""Set the syllables of ABC's w: fields to their notes."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from operator import itemgetter

from ritornello.formats.abc.fields import plain_text
from ritornello.formats.score.written import Note, NoteMarks

_SYLLABLE = re.compile(r"((?:\\[^\s|]|[^\s\-_*|\\])++)(?=(\s*-)?)-?|([-_*|])")
_VERSE_NUMBER = re.compile(r"^\d+\.~")


@dataclass
class Lyrics:
    """A voice's notes, each with the index of its bar, and where lines and verses begin in them."""

    notes: list[tuple[int, Note]] = field(default_factory=list)
    line_start: int = 0
    _verse: int = 0
    _verse_start: int = 0
    _verse_end: int = 0

    def read(self, line: str, marks: NoteMarks, *, strict: bool) -> None:
        """Add the syllables of a w: field to `marks`.

        ABC 2.1 sets it from the first note that has had no w: field. Older files mean the line above it.
        """
        tokens, notes = _SYLLABLE.findall(line), self.notes
        if len(notes) > self._verse_end:  # Otherwise this is another verse to the same notes.
            fits = sum(sign != "|" for *_, sign in tokens) <= len(notes) - self.line_start
            start = self.line_start if fits and not strict else 0
            self._verse, self._verse_start, self._verse_end = 0, max(start, self._verse_end), len(notes)
        self._verse += 1
        at = self._verse_start
        for syllable, hyphen, sign in tokens:
            if sign == "|":
                if at > self._verse_start:
                    at = bisect_right(notes, notes[at - 1][0], lo=at, key=itemgetter(0))
            elif at < len(notes):
                note = notes[at][1]
                if syllable and note.duration:
                    note.has_lyric = True
                    marks.lyrics.append((note, self._verse, _text_of(syllable), bool(hyphen)))
                at += 1


def _text_of(syllable: str) -> str:
    if syllable.isalpha():
        return syllable
    return plain_text(_VERSE_NUMBER.sub("", syllable).replace("\\-", "-")).replace("~", " ")
