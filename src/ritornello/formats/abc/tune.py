"""One ABC tune: its fields, and which voice each line belongs to."""

from dataclasses import replace

from ritornello.errors import ReadError
from ritornello.formats.abc import fields
from ritornello.formats.abc.fields import Settings
from ritornello.formats.abc.music import is_prose, read_lyrics, read_music
from ritornello.formats.abc.voice import Voice
from ritornello.formats.limits import MAX_PARTS
from ritornello.formats.score.to_piece import assemble
from ritornello.formats.score.written import Score, Tally
from ritornello.music.piece import Piece

_MAX_FIELD = 1_000
_FREE_TIME = ("", "none", "free")


class TuneReader:
    """Takes a tune's lines in order.

    `rests` counts the whole file's multi-bar rests, which cost far more than their few characters.
    `strict` says that the file declares ABC 2.1 or later.
    """

    def __init__(self, rests: Tally, *, strict: bool) -> None:
        self.line_number = 0
        self._tally, self._rests = Tally(), rests
        self._strict = strict
        self._score = Score()
        self._in_header = True
        self._defaults = Settings()
        self._tempo = ""
        self._declared: dict[str, list[tuple[str, str]]] = {}
        self._voices: dict[str, Voice] = {}
        self._current: Voice | None = None

    @property
    def voice(self) -> Voice:
        """The voice being written. Music before any V: field belongs to the first."""
        if self._current is None:
            self._current = self._open_voice(next(iter(self._declared), "1"))
        return self._current

    def warn(self, problem: str) -> None:
        self._score.warn(f"line {self.line_number}", problem)

    def read_music(self, line: str) -> None:
        if is_prose(line):
            self.warn("words among the music are passed over")
            return
        if self._in_header:
            self.warn("the music begins before any K: field, so it is read with no key signature")
            self._end_header()
        read_music(line, self)

    def read_field(self, name: str, value: str) -> None:
        if name != "w":
            value = value[:_MAX_FIELD]
        if name == "T":
            self._score.title = self._score.title or fields.plain_text(value)
        elif name == "C" and self._in_header:
            self._score.composer = self._score.composer or fields.plain_text(value)
        elif name == "V" and value:
            self._read_voice(*[*value.split(maxsplit=1), ""][:2])
        elif name == "w" and not self._in_header:
            read_lyrics(value, self.voice, strict=self._strict)
        elif name == "Q":
            self._read_tempo(value)
        elif name in "KLMI":
            self._read_setting(name, value)

    def _read_setting(self, name: str, value: str) -> None:
        words = value.split()
        if name == "I" and len(words) == 2 and words[0] in ("setbarnb", "measurefirst"):
            if words[1].isdecimal() and len(words[1]) < 9 and not self._in_header:
                self.voice.bar.number = int(words[1])
        elif self._current is not None:
            self._current.change(self._apply(self._current.settings, name, value))
        elif name == "I" and self._in_header and self._declared and value.startswith("MIDI"):
            self._declared[next(reversed(self._declared))].append((name, value))
        else:
            self._defaults = self._apply(self._defaults, name, value)
            if name == "K" and self._in_header:
                self._end_header()

    def _apply(self, settings: Settings, name: str, value: str) -> Settings:
        if name == "M":
            metre = fields.read_metre(value)
            if metre is None and value.lower() not in _FREE_TIME:
                self.warn("an M: field that is no metre is read as free time")
            return replace(settings, metre=metre)
        if name == "L":
            return replace(settings, unit=fields.read_unit(value))
        change = {"K": fields.with_key, "V": fields.with_properties, "I": fields.with_instruction}[name]
        return change(settings, value)

    def _end_header(self) -> None:
        self._in_header = False
        self._defaults = replace(
            self._defaults, unit=self._defaults.unit or fields.default_unit(self._defaults.metre)
        )

    def _read_tempo(self, value: str) -> None:
        if self._current is None:
            self._tempo = value
        elif tempo := fields.read_tempo(value, self._current.settings.unit):
            self._current.set_tempo(tempo)

    def _read_voice(self, name: str, properties: str) -> None:
        if name not in self._declared and len(self._declared) >= MAX_PARTS:
            raise ReadError(f"more than {MAX_PARTS:,} voices")
        declared = self._declared.setdefault(name, [])
        if self._in_header:
            declared.append(("V", properties))
            return
        self._current = self._voices.get(name) or self._open_voice(name)
        if properties:
            self._current.change(fields.with_properties(self._current.settings, properties))

    def _open_voice(self, name: str) -> Voice:
        settings = replace(self._defaults, name="" if name.isdecimal() else name)
        for field in [*self._declared.get("*", ()), *self._declared.setdefault(name, [])]:
            settings = self._apply(settings, *field)
        voice = self._voices[name] = Voice(settings, self._tally, self._rests)
        if tempo := fields.read_tempo(self._tempo, self._defaults.unit):
            voice.set_tempo(tempo)
        return voice

    def finish(self) -> Piece:
        if self._in_header:
            raise ReadError("the tune ends before its K: field and its music")
        parts = [self._voices[name].finish() for name in self._declared if name in self._voices]
        self._score.parts = [part for part in parts if part.bars]
        if not self._score.parts:
            raise ReadError("the tune has no notes")
        return assemble(self._score)
