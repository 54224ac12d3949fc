"""What the events of a MIDI file say, other than its notes."""

from bisect import bisect_right
from operator import itemgetter

from ritornello.formats.code_pages import guess_encoding
from ritornello.formats.midi.drums import Message
from ritornello.formats.midi.events import (
    CONTROLLER,
    CUE_POINT,
    DAMAGE,
    KEY,
    LYRIC,
    MARKER,
    METRE,
    PROGRAM,
    SYSEX,
    TEMPO,
    TEXT,
)
from ritornello.formats.midi.lyrics import TimedText, syllables_of
from ritornello.formats.score.words import mark_of_text
from ritornello.music.key import KeySignature
from ritornello.music.markings import Words


class Marks:
    """All that the events other than notes say."""

    def __init__(self, data: bytes, events: list[list[int]]) -> None:
        self.tempos: dict[int, float] = {}
        self.metres: dict[int, tuple[int, int]] = {}
        self.keys: dict[int, KeySignature] = {}
        self.programs: dict[tuple[int | None, int], list[tuple[int, int]]] = {}
        self.drum_messages: list[Message] = []
        self.texts: dict[int, list[tuple[int, int, bytes]]] = {}
        self.warnings: list[str] = []
        for track, tick, kind, start, stop in sorted(events, key=itemgetter(1)):
            if kind != DAMAGE:
                self._add(track, tick, kind, data[start:stop])
            elif not self.warnings and data[start:stop].strip(b"\0"):
                self.warnings.append(f"byte {start}: track {track} is damaged; ignored what makes no sense")
        self._encoding = guess_encoding(b"\n".join(row[2] for rows in self.texts.values() for row in rows))

    def _add(self, track: int, tick: int, kind: int, body: bytes) -> None:
        if kind <= CUE_POINT:
            self.texts.setdefault(kind, []).append((track, tick, body))
        elif kind == TEMPO and (microseconds := int.from_bytes(body[:3])):
            self.tempos[tick] = 60e6 / microseconds
        elif kind == METRE and len(body) >= 2 and body[0] and body[1] <= 7:
            self.metres[tick] = body[0], 2 ** body[1]
        elif kind == KEY and len(body) >= 2 and tick not in self.keys:
            fifths = int.from_bytes(body[:1], signed=True)
            if abs(fifths) <= 7 and body[1] <= 1:
                self.keys[tick] = KeySignature(tick, fifths, "minor" if body[1] else "major")
        elif kind & 0xF0 == PROGRAM:
            for owner in (track, None):
                self.programs.setdefault((owner, kind & 0xF), []).append((tick, body[0] & 0x7F))
        elif kind & 0xF0 == CONTROLLER or kind == SYSEX:
            self.drum_messages.append((tick, kind, body))

    def _decode(self, text: bytes) -> str:
        return " ".join(text.partition(b"\0")[0].decode(self._encoding, "replace").split())

    def names(self, kind: int) -> dict[int, str]:
        """The first text of a kind that each track has."""
        rows = reversed(self.texts.get(kind, ()))
        return {track: name for track, _, text in rows if (name := self._decode(text))}

    def program(self, track: int, channel: int, first_tick: int) -> int | None:
        """The program of a part's first note. Tracks share a channel, but a track's own choice wins."""
        changes = self.programs.get((track, channel)) or self.programs.get((None, channel))
        return changes[max(bisect_right(changes, (first_tick, 128)) - 1, 0)][1] if changes else None

    def karaoke_headings(self) -> list[str]:
        """The title, and then the artist, of a karaoke file."""
        return [self._decode(text[2:]) for *_, text in self.texts.get(TEXT, ()) if text[:2] == b"@T"]

    def syllables(self) -> dict[int, list[TimedText]]:
        """The syllables in each track. Karaoke files keep them in plain text events, or in both kinds."""
        if not self.texts:
            return {}
        texts = self.texts.get(TEXT, [])
        karaoke = any(text.startswith((b"@K", b"@T", b"@L")) for *_, text in texts)
        found: dict[int, list[TimedText]] = {}
        for rows in (self.texts.get(LYRIC, []), texts if karaoke else []):
            tracks: dict[int, list[tuple[int, str]]] = {}
            for track, tick, text in rows:
                tracks.setdefault(track, []).append((tick, text.decode(self._encoding, "replace")))
            for track, events in tracks.items():
                if len(syllables := syllables_of(events)) > len(found.get(track, ())):
                    found[track] = syllables
        return found

    def words(self) -> tuple[Words, ...]:
        """Markers and cue points. The file is in playing order already, so a "D.C." steers nothing."""
        if MARKER not in self.texts and CUE_POINT not in self.texts:
            return ()
        words = []
        for _, tick, body in self.texts.get(MARKER, []) + self.texts.get(CUE_POINT, []):
            if mark := mark_of_text(tick, text := self._decode(body), kind="marker"):
                words.append(mark if isinstance(mark, Words) else Words(tick, "marker", text))
        return tuple(sorted(dict.fromkeys(words), key=itemgetter(0)))
