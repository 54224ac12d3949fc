"""Place the markings of one ABC voice. Each is written before the note or bar line that it belongs to."""

from ritornello.formats.abc.marks import Mark
from ritornello.formats.score.written import Bar, Grace, Note, NoteMarks
from ritornello.music.markings import OPENING_SIGNS, Fermata, Sign

_MOST_OPEN_SLURS = 16


class VoiceMarks:
    """Holds marks in `waiting`, and counts slurs in `slurs_due`, until their note or bar line arrives."""

    def __init__(self) -> None:
        self.on_notes = NoteMarks()
        self.waiting: list[Mark | Grace] = []
        self.slurs_due = 0
        self._open_slurs: list[Note] = []

    def place_at_note(self, bar: Bar, offset: int, note: Note | None) -> None:
        """Give what waits to a note, or with None to a rest."""
        for mark in self.waiting:
            if isinstance(mark, Grace):
                mark.offset = offset
                bar.marks.append(mark)
            elif isinstance(mark, Fermata) and note:
                self.on_notes.fermatas.append(note)
            else:
                bar.marks.append(mark if _closes(mark) else mark._replace(tick=offset))
        self.waiting.clear()
        if note:
            self.begin_slurs(note)

    def place_at_bar_line(self, bar: Bar, offset: int, before: Bar | None) -> None:
        """Give what waits to a bar line. If its bar is empty, a jump or a Fine closes the bar `before`."""
        if before is not None and offset == 0:
            self.place_jumps(before)
        self.place_at_note(bar, offset, None)

    def place_jumps(self, bar: Bar) -> None:
        """Close a bar with any jump or Fine that waits."""
        bar.marks += filter(_closes, self.waiting)
        self.waiting = [mark for mark in self.waiting if not _closes(mark)]

    def begin_slurs(self, note: Note) -> None:
        self._open_slurs += [note] * min(self.slurs_due, _MOST_OPEN_SLURS)
        del self._open_slurs[:-_MOST_OPEN_SLURS]
        self.slurs_due = 0

    def end_slur(self, last: Note | None) -> None:
        """In `(c (d) e)` one slur ends on d and another begins there."""
        if not self._open_slurs:
            return
        is_shared = len(self._open_slurs) > 1 and self._open_slurs[-1] is last
        first = self._open_slurs.pop(-2 if is_shared else -1)
        if last:
            self.on_notes.slurs.append((first, last, False))


def _closes(mark: Mark | Grace) -> bool:
    return isinstance(mark, Sign) and mark.kind not in OPENING_SIGNS


def move_to_end(marks: list[Mark | Grace], bar: Bar) -> None:
    """Keep what is written after a voice's last bar."""
    bar.marks += [
        mark if _closes(mark) else mark._replace(tick=bar.length)
        for mark in marks
        if not isinstance(mark, Grace)
    ]
