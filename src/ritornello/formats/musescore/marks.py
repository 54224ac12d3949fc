"""MuseScore's texts, dynamics, bar lines and lyrics as marks."""

import re

from ritornello.formats.musescore.values import integer, plain_text
from ritornello.formats.score.dynamics import marks_of_dynamic
from ritornello.formats.score.endings import ending_passes
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.words import mark_of_text
from ritornello.formats.score.written import Bar, Note, NoteMarks
from ritornello.music.markings import Dynamic, Sign, SignKind, Words, WordsKind

_TEXT_KINDS: dict[str, WordsKind] = {
    "StaffText": "text",
    "SystemText": "text",
    "Expression": "text",
    "PlayTechAnnotation": "text",
    "TextLine": "text",
    "GradualTempoChange": "text",
    "Tempo": "text",
    "RehearsalMark": "rehearsal",
}
MARK_TAGS = frozenset({*_TEXT_KINDS, "Dynamic", "HairPin", "Volta"})

BAR_STYLES: dict[str | None, SignKind] = {
    "double": "double bar",
    "reverse-end": "double bar",
    "double-heavy": "double bar",
    "end": "final bar",
}
_METRONOME_MARK = re.compile(
    r"[(\[]?[ .♩♪\U0001d15d-\U0001d16d\ue1d0-\ue1e7\ueca0-\uecb7]{0,6}=[^)\]]*[)\]]?"
)
_DECIMAL = re.compile(r"\d{1,6}(\.\d{0,20})?")


def add_mark(element: Element, bar: Bar, time: int, staff: int) -> None:
    """Add to a bar what an element with one of `MARK_TAGS` says. Hidden ones only steer playback."""
    if element.tag == "Volta":
        label = element.findtext("endings") or _text(element)
        bar.marks.append(Sign(0, "ending", passes=ending_passes(label) or (1,)))
        bar.opens_ending = True
        return
    if element.tag == "Tempo" and (per_second := _DECIMAL.match(element.findtext("tempo", ""))):
        bar.tempos.append((time, round(60 * float(per_second[0]), 2)))
    if not is_hidden(element):
        bar.marks += _marks(element, time, staff)


def is_hidden(element: Element) -> bool:
    """Whether an element is not printed."""
    return element.findtext("visible") == "0"


def _text(element: Element) -> str:
    return plain_text(element.find("text")) or plain_text(element.find("beginText"))


def _marks(element: Element, time: int, staff: int) -> list[Sign | Words | Dynamic]:
    tag, text = element.tag, _text(element)
    if tag == "HairPin" and not text:  # The even kinds grow louder.
        return [Dynamic(time, 0, staff, "dim" if integer(element, "subtype") % 2 else "cresc")]
    if tag == "Dynamic" and not text:
        name = element.findtext("subtype", "other-dynamics")
        return [] if name == "other-dynamics" else [Dynamic(time, 0, staff, name)]
    if tag in ("Dynamic", "HairPin"):
        return marks_of_dynamic(time, text, staff)
    if tag == "Tempo":
        text = _METRONOME_MARK.sub("", text)
    mark = mark_of_text(time, text, staff=staff, kind=_TEXT_KINDS[tag])
    return [mark] if mark else []


def has_fermata(element: Element) -> bool:
    """Whether a chord, rest or bar line has a fermata among its articulations, as in version 2."""
    signs = (sign for sign in element.iterchildren("Articulation") if not is_hidden(sign))
    return any("fermata" in sign.findtext("subtype", "").lower() for sign in signs)


def add_lyrics(chord: Element, note: Note, marks: NoteMarks) -> None:
    """Hang a chord's syllable of each verse on one of its notes."""
    for lyric in chord.iterchildren("Lyrics"):
        if text := plain_text(lyric.find("text")):
            continues = lyric.findtext("syllabic") in ("begin", "middle")
            note.has_lyric = True
            marks.lyrics.append((note, max(integer(lyric, "no"), 0) + 1, text, continues))
