"""The values of ABC's information fields."""

import html
import re
import unicodedata
from dataclasses import dataclass, replace

from ritornello.errors import ReadError
from ritornello.formats.score.written import (
    MODES,
    QUARTER,
    WHOLE,
    Interval,
    Metre,
    natural_pitch,
    signature_alters,
    sum_metres,
)
from ritornello.music.key import Key, Mode
from ritornello.music.pitch import LETTERS, morphetic_of

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
QUOTED = r'"[^"]*+(?:(?<=\\)"[^"]*+)*"'
"""A pattern for text in quotation marks. One after a backslash is an umlaut, and does not end it."""

_PROPERTY = re.compile(rf"\b([a-z]{{1,12}}) ?= ?({QUOTED}|\S+)", re.IGNORECASE)
_CLEF = re.compile(
    r"(treble|alto|tenor|bass|baritone|soprano|mezzo|perc|none)\d?([-+^_](8|15))?", re.IGNORECASE
)
_CLEF_OCTAVES = {"+8": 1, "-8": -1, "+15": 2, "-15": -2}
_PITCH = re.compile(r"(\^\^|__|[\^=_]?)([A-Ga-g])([,']{0,9})")
_TONIC = re.compile(rf"([A-Ga-g])([#b♯♭]?)(?i:[\s(-]*((?:{'|'.join(MODES)})[a-z]*|mi?))?(?![A-Za-z#])")
_KEY_ACCIDENTAL = re.compile(r"(\^\^|__|[\^=_])[\d/]*([A-Ga-g])")
_KEY_PROPERTY = re.compile(  # Unlike a property, "Dmix=c" sets a mode and a natural.
    r"(?:(?:clef|middle|transpose|octave|stafflines|sound|shift|score|instrument) ?= ?|(?<=\s)m="
    r"|\b[a-z]+=(?![A-Ga-g](?![A-Za-z0-9])))\S+"
)
_SPELLED_OUT = re.compile(r"^([A-Ga-g])[ -]?(flat|sharp|natural|nat\b|n(?=m|\b)|♮)", re.IGNORECASE)
_SIGNS_BY_INITIAL = {"f": "b", "s": "#"}
_UNISON = Interval()
_GERMAN_KEYS = {"H": "B", "Es": "Eb", "As": "Ab"}
_METRE = re.compile(r"\(?(\d{1,4}(?:\+\d{1,4}){0,30})\)?/(\d{1,4})")
_FRACTION = re.compile(r"(\d{1,4})(?:/(\d{1,4}))?")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|ss|AE|ae|OE|oe|AA|aa|/[Oo]|[`'^~\"cuvH,;=.][A-Za-z]|[\\%&])")
_COMBINING = "\u0300\u0301\u0302\u0303\u0308\u0327\u0327\u0306\u030c\u030b\u0328\u0304\u0307"
_ACCENTS = dict(zip("`'^~\"c,uvH;=.", _COMBINING, strict=True))
_LIGATURES = dict(zip(["ss", "AE", "ae", "OE", "oe", "AA", "aa", "/O", "/o"], "ßÆæŒœÅåØø", strict=True))


@dataclass(frozen=True)
class Settings:
    """What the fields so far say about a voice. `alters` holds the sharps of each letter from C to B."""

    metre: Metre | None = None
    unit: int = 0
    fifths: int | None = None
    mode: Mode | None = None
    alters: tuple[int, ...] = (0,) * 7
    transpose: int = 0
    midi_transpose: int = 0
    sound: Interval = _UNISON
    shift: Interval = _UNISON
    octave: int = 0
    clef_octave: int = 0
    propagation: str = "pitch"
    name: str = ""
    program: int | None = None
    channel: int | None = None
    percussion: bool = False

    @property
    def interval(self) -> Interval:
        """From the written pitch to the sounding one."""
        semitones = self.transpose + self.midi_transpose + 12 * (self.octave + self.clef_octave)
        return Interval(*map(sum, zip(Interval.of_semitones(semitones), self.sound, self.shift, strict=True)))


def plain_text(value: str) -> str:
    r"""A text field without its escapes.

    >>> plain_text(r"Bourr\'ee &agrave; Malm\u00f6")
    'Bourrée à Malmö'
    """

    def unescape(match: re.Match[str]) -> str:
        code = match[1]
        if len(code) == 5:
            return chr(int(code[1:], 16)).encode(errors="replace").decode()
        if len(code) == 1 or code in _LIGATURES:
            return _LIGATURES.get(code, code)
        return unicodedata.normalize("NFC", code[1] + _ACCENTS[code[0]])

    return _ESCAPE.sub(unescape, re.sub(r"(?<!\\)&#?\w{1,10};", lambda match: html.unescape(match[0]), value))


def read_metre(value: str) -> Metre | None:
    """The metre of an M: field, or None for free time or a value that is no metre.

    >>> read_metre("C|"), read_metre("(2+3)/8")
    (Metre(numerator=2, denominator=2), Metre(numerator=5, denominator=8))
    """
    value = re.sub(r" ?([+/|]) ?", r"\1", " ".join(value.upper().split()))
    if match := _METRE.search(value):
        return sum_metres([(sum(map(int, match[1].split("+"))), int(match[2]))])
    if value.startswith("C"):
        return Metre(2, 2) if value.startswith("C|") else Metre(4, 4)
    return None


def read_unit(value: str) -> int:
    """The length that an L: field gives to a plain note."""
    match = _FRACTION.match(value.replace(" ", ""))
    if match is None or not int(match[1]) or not int(match[2] or 1):
        raise ReadError(f"L:{value[:20]} is not a note length such as 1/8")
    return WHOLE * int(match[1]) // int(match[2] or 1)


def default_unit(metre: Metre | None) -> int:
    return WHOLE // 16 if metre and metre.length < 3 * QUARTER else WHOLE // 8


def read_tempo(value: str, unit: int) -> float | None:
    """Quarters a minute. The old forms Q:120 and Q:C2=120 count in the unit length.

    >>> read_tempo('"Lively" 3/8=100', QUARTER), read_tempo("120", QUARTER // 2)
    (150.0, 60.0)
    """
    beats, _, count = re.sub(r'"[^"]*"', "", value).rpartition("=")
    speed = re.match(r"\s*(\d{1,4}(\.\d{1,9})?)", count)
    if speed is None:
        return None
    terms = [(int(top), int(bottom or 0)) for top, bottom in _FRACTION.findall(beats)]
    beat = sum(WHOLE * top // bottom if bottom else unit * top for top, bottom in terms) or unit
    return float(speed[1]) * (beat / QUARTER)


def read_tempo_words(value: str) -> str:
    """The words of a Q: field, which old files do not quote."""
    quoted = re.findall(QUOTED, value)
    if quoted:
        return plain_text(" ".join(text[1:-1] for text in quoted))
    return value if value.replace(" ", "").isalpha() else ""


def read_staves(value: str) -> dict[str, int]:
    """The staff, from 0 for the top one, of each voice under a brace in %%score or %%staves."""
    staves: dict[str, int] = {}
    for brace in re.findall(r"\{([^{}]*)\}", value):
        groups = re.findall(r"\([^()]*\)|[^\s()|]+", brace)
        # Under %%staves, three or four voices share a keyboard's two staves.
        shares = value.startswith("staves") and len(groups) in (3, 4) and not re.search("[(|]", brace)
        staff = -1
        for index, group in enumerate(groups):
            staff = index // 2 if shares else staff + (not group.startswith("*"))
            staves |= dict.fromkeys(re.findall(r"[^\s()|*]+", group), max(staff, 0))
    return staves


def with_key(settings: Settings, value: str) -> Settings:
    """Apply a K: field, which may hold a key, accidentals, a clef, or any mixture of them."""
    if value.lower().startswith("none") or not value:
        return with_properties(replace(settings, fifths=None, mode=None, alters=(0,) * 7), value[4:])
    value = re.sub(r"(?<=\S)clef ?=", " clef=", value)
    settings = with_properties(settings, value)
    words, explicit = re.subn("(?i)exp[a-z]*", "", _CLEF.sub("", _KEY_PROPERTY.sub("", value)))
    words = re.sub(r"^(H|[EA]s)(?![A-Za-ln-z])", lambda name: _GERMAN_KEYS[name[0]], words.strip())
    words = _SPELLED_OUT.sub(lambda name: name[1] + _SIGNS_BY_INITIAL.get(name[2][0].lower(), ""), words)
    if words.upper().startswith("HP"):  # Highland pipes play F and C sharp, printed or not.
        settings = replace(settings, fifths=2, mode="mixolydian", alters=tuple(signature_alters(2)))
    elif match := _TONIC.match(words):
        mode = MODES.get(match[3].lower()[:3], "minor") if match[3] else "major"
        sharps = {"": 0, "#": 1, "♯": 1}.get(match[2], -1)
        fifths = "FCGDAEB".index(match[1].upper()) - 1 + 7 * sharps - Key(0, mode).tonic_fifths
        settings = replace(settings, fifths=fifths, mode=mode, alters=tuple(signature_alters(fifths)))
    elif words and not _KEY_ACCIDENTAL.match(words):
        raise ReadError(f"K:{value[:20]} is not a key such as G, F#m or Ador")
    alters = [0] * 7 if explicit else list(settings.alters)
    for sign, letter in _KEY_ACCIDENTAL.findall(words):
        alters[LETTERS.index(letter.upper())] = ACCIDENTALS[sign]
    if explicit:
        settings = replace(settings, fifths=sum(alters), mode=None)
    return replace(settings, alters=tuple(alters))


def with_properties(settings: Settings, value: str) -> Settings:
    """Apply the clef, transposition and name in a K: or V: field."""
    given = {name.lower(): text.strip('"') for name, text in _PROPERTY.findall(value)}
    bare = _CLEF.search(_PROPERTY.sub("", value))
    if clef := given.get("clef", bare[0] if bare else "").lower():
        octave = next((octaves for sign, octaves in _CLEF_OCTAVES.items() if clef.endswith(sign)), 0)
        settings = replace(settings, clef_octave=octave, percussion=clef.startswith("perc"))
    if name := given.get("name") or given.get("nm"):
        settings = replace(settings, name=" ".join(plain_text(name.replace("\\n", " ")).split()))
    if not given:
        return settings
    if pitches := re.fullmatch(
        rf"(?:{_PITCH.pattern}/)?(?P<sounds>{_PITCH.pattern})", given.get("instrument", "")
    ):
        given.setdefault("sound", f"c{pitches['sounds']}")
    return replace(
        settings,
        sound=_interval(given.get("sound", ""), settings.sound),
        shift=_interval(given.get("shift", ""), settings.shift),
        transpose=_integer(given.get("transpose") or given.get("t", ""), settings.transpose),
        octave=_integer(given.get("octave", ""), settings.octave),
    )


def with_instruction(settings: Settings, value: str) -> Settings:
    """Apply an I: field or a %% directive, if it is one that bears on the notes."""
    match value.lower().replace("=", " ").split():
        case ["propagate-accidentals", "not" | "octave" | "pitch" as propagation]:
            return replace(settings, propagation=propagation)
        case ["midi", "program", *_, program] if 0 <= _integer(program, -1) < 128:
            return replace(settings, program=int(program))
        case ["midi", "channel", channel] if 1 <= _integer(channel, 0) <= 16:
            return replace(settings, channel=int(channel) - 1)
        case ["midi", "transpose", semitones]:
            return replace(settings, midi_transpose=_integer(semitones, 0))
        case ["midi", "rtranspose", semitones]:
            return replace(settings, midi_transpose=settings.midi_transpose + _integer(semitones, 0))
        case ["sound" | "shift" as name, *_]:
            return with_properties(settings, f"{name}={value[len(name) :].lstrip(' =')}")
        case ["octave", octaves]:
            return replace(settings, octave=_integer(octaves, 0))
    return settings


def _interval(text: str, default: Interval) -> Interval:
    """The interval from one note to another, as in "c_B"."""
    if not re.fullmatch(f"(?:{_PITCH.pattern}){{2}}", text):
        return default
    places = []
    for sign, letter, octaves in _PITCH.findall(text):
        morphetic = staff_position(letter, octaves)
        places.append((natural_pitch(morphetic) + ACCIDENTALS.get(sign, 0), morphetic))
    (pitch, morphetic), (to_pitch, to_morphetic) = places
    return Interval(to_pitch - pitch, to_morphetic - morphetic)


def staff_position(letter: str, octaves: str) -> int:
    """The morphetic pitch of a note's letter with its commas and apostrophes."""
    octave = 4 + letter.islower() + octaves.count("'") - octaves.count(",")
    return morphetic_of(LETTERS.index(letter.upper()), octave)


def _integer(text: str, default: int) -> int:
    return int(text) if re.fullmatch(r"[-+]?\d{1,3}", text) else default
