"""Markings as MusicXML: bar lines, directions, slurs, fermatas and lyrics."""

import re
from collections.abc import Iterable
from xml.sax.saxutils import escape, quoteattr

from ritornello.export.notation.model import BarMark, EndingStop, EventMarks, Lyric, Measure, SectionMark
from ritornello.music.markings import Dynamic, Sign, SignKind, Words
from ritornello.music.piece import Tempo
from ritornello.text.sanitise import printable

FERMATA = "<fermata/>"
_JUMPS: dict[SignKind, tuple[str, str]] = {
    "da capo": ("D.C.", "dacapo"),
    "dal segno": ("D.S.", "dalsegno"),
    "to coda": ("To Coda", "tocoda"),
    "fine": ("Fine", "fine"),
}
"""The printed words, and the attribute of <sound>."""
_DYNAMIC_ELEMENT = re.compile(r"p{1,6}|f{1,6}|m[pf]|sf|sfpp?|fp|rfz?|sff?z|fz|n|pf|sfzp")
_SYLLABIC = {(False, False): "single", (False, True): "begin", (True, True): "middle", (True, False): "end"}


def xml_text(text: str) -> str:
    return escape(printable(text))


def direction(content: str, *, staff: int = 1, placement: str = "above", sound: str = "") -> str:
    return (
        f'<direction placement="{placement}"><direction-type>{content}</direction-type>'
        f"<staff>{staff}</staff>{sound}</direction>\n"
    )


def _signs(measure: Measure) -> dict[SignKind, Sign]:
    """Of several of one kind, the first counts, as it does in playing."""
    return {mark.kind: mark for mark in reversed(measure.marks) if isinstance(mark, Sign)}


def _passes(passes: Iterable[int]) -> str:
    return ", ".join(map(str, passes))


def left_bar_line(measure: Measure, *, with_endings: bool) -> str:
    signs = _signs(measure)
    content = ""
    if "ending" in signs and with_endings:
        numbers = _passes(signs["ending"].passes)
        content = f'<ending number="{numbers}" type="start">{numbers}.</ending>'
    if "repeat start" in signs:
        content = f'<bar-style>heavy-light</bar-style>{content}<repeat direction="forward"/>'
    return f'<barline location="left">{content}</barline>\n' if content else ""


def right_bar_line(measure: Measure, *, with_endings: bool, fermata: bool, plain_style: str) -> str:
    """`plain_style` is for a bar that no sign closes. A repeat sign stands for a double bar too."""
    signs = _signs(measure)
    if "repeat end" in signs or "final bar" in signs:
        style = "light-heavy"
    else:
        style = "light-light" if "double bar" in signs else plain_style
    content = (f"<bar-style>{style}</bar-style>" if style else "") + FERMATA * fermata
    for stop in measure.marks:
        if isinstance(stop, EndingStop) and with_endings:
            kind = "stop" if stop.closed else "discontinue"
            content += f'<ending number="{_passes(stop.passes)}" type="{kind}"/>'
    if repeat := signs.get("repeat end"):
        times = f' times="{repeat.times}"' if repeat.times else ""
        content += f'<repeat direction="backward"{times}/>'
    return f'<barline location="right">{content}</barline>\n' if content else ""


def bar_direction(mark: BarMark, *, drawn: bool) -> str:
    """A mark that stands over the top staff; nothing for one that is part of a bar line."""
    if isinstance(mark, Tempo):
        return f'<sound tempo="{mark.quarters_per_minute:f}"/>\n'
    if isinstance(mark, Words):
        return direction(_words(mark))
    if isinstance(mark, SectionMark):
        # A file gets no role, since a program that reads it may take "coda" for a jump.
        text = f"{mark.label} · {mark.role}" if drawn and mark.role else mark.label
        return direction(f'<rehearsal halign="left">{xml_text(text)}</rehearsal>')
    if isinstance(mark, EndingStop):
        return ""
    if mark.kind in ("segno", "coda"):
        return direction(f"<{mark.kind}/>", sound=_sound(mark.kind, mark.name))
    if mark.kind not in _JUMPS:
        return ""
    text, attribute = _JUMPS[mark.kind]
    sound = _sound(attribute, "yes" if mark.kind in ("da capo", "fine") else mark.name)
    return direction(f'<words halign="right" font-style="italic">{text}</words>', sound=sound)


def _sound(attribute: str, value: str) -> str:
    return f"<sound {attribute}={quoteattr(printable(value))}/>" if value else ""


def _words(words: Words) -> str:
    text = xml_text(words.text)
    if words.kind == "rehearsal":
        return f"<rehearsal>{text}</rehearsal>"
    if words.kind == "section":
        return f'<other-direction print-object="no">section {text}</other-direction>'
    style = 'font-style="italic"' if words.kind == "text" else 'font-weight="bold" font-style="normal"'
    return f"<words {style}>{text}</words>"


def dynamic_direction(dynamic: Dynamic, staff: int, *, sung: bool) -> str:
    """A hairpin becomes its word, since only its start is known. Lyrics push dynamics above the staff."""
    if dynamic.text in ("cresc", "dim"):
        content = f'<words font-style="italic">{dynamic.text}.</words>'
    elif _DYNAMIC_ELEMENT.fullmatch(dynamic.text):
        content = f"<dynamics><{dynamic.text}/></dynamics>"
    else:
        content = f"<dynamics><other-dynamics>{xml_text(dynamic.text)}</other-dynamics></dynamics>"
    return direction(content, staff=staff, placement="above" if sung else "below")


def notations_of(marks: EventMarks) -> str:
    slurs = "".join(f'<slur type="{end}" number="{number}"/>' for end, number in marks.slurs)
    return slurs + FERMATA * marks.fermata


def lyrics_of(lyrics: Iterable[Lyric]) -> str:
    return "".join(
        f'<lyric number="{lyric.verse}"><syllabic>{_SYLLABIC[lyric.goes_on, lyric.continues]}</syllabic>'
        f"<text>{xml_text(lyric.text)}</text></lyric>"
        for lyric in lyrics
    )
