"""The markings that stand over a staff: words, dynamics, tempos, rehearsal marks and jumps."""

import re

from ritornello.formats.mei.anchors import Anchors
from ritornello.formats.mei.events import Measure
from ritornello.formats.mei.markup import text_of
from ritornello.formats.mei.measures import tempo_of
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.words import mark_of_text
from ritornello.music.markings import OPENING_SIGNS, Dynamic, Sign, SignKind, Words

_TAGS = ("dir", "dynam", "hairpin", "tempo", "reh", "repeatMark")
_HAIRPINS = {"cres": "cresc", "dim": "dim"}
_FUNCTIONS: dict[str, SignKind] = {
    "segno": "segno",
    "coda": "coda",
    "dalSegno": "dal segno",
    "daCapo": "da capo",
    "fine": "fine",
}
_GLYPHS: dict[str, SignKind] = {
    **dict.fromkeys(["\U0001d109", "\ue045"], "dal segno"),
    **dict.fromkeys(["\U0001d10a", "\ue046"], "da capo"),
    **dict.fromkeys(["\U0001d10b", "\ue047"], "segno"),
    **dict.fromkeys(["\U0001d10c", "\ue048", "\ue049"], "coda"),
}
"""The signs in Unicode and in SMuFL fonts."""
_SMUFL_DYNAMICS = (
    "p m f r s z n pppppp ppppp pppp ppp pp mp mf pf ff fff ffff fffff ffffff fp fz sf sfp sfpp sfz"
)
_DYNAMIC_LETTERS = dict(enumerate(_SMUFL_DYNAMICS.split(), 0xE520))
_GLYPH_NUMBER = re.compile(r"(?:U\+|#x)([0-9A-F]{4})", re.IGNORECASE)
_MOST_WORDS = 8

_Mark = Sign | Words | Dynamic


def read_directions(measure: Measure, anchors: Anchors) -> None:
    for control in measure.controls:
        if control.tag not in _TAGS:
            continue
        own_measure, offset = anchors.start(control, measure)
        if control.tag == "tempo" and (tempo := tempo_of(control)):
            own_measure.bars[0].tempos.append((offset, tempo))
        for mark in _marks(control, offset):
            if isinstance(mark, Dynamic):
                for name in anchors.staves(control, measure):
                    staff = measure.staves[name]
                    own_measure.bars[staff.part].marks.append(mark._replace(staff=staff.place))
            else:
                own_measure.bars[0].marks.append(mark)


def _marks(control: Element, offset: int) -> list[_Mark]:
    text = text_of(control)
    if control.tag == "hairpin":
        return [Dynamic(offset, 0, 0, form)] if (form := _HAIRPINS.get(control.get("form", ""))) else []
    if control.tag == "dynam":
        return _dynamics(text.translate(_DYNAMIC_LETTERS) or control.get("label", ""), offset)
    if control.tag == "reh":
        return [Words(offset, "rehearsal", text)] if text else []
    words = "".join(character for character in text if character not in _GLYPHS)
    worded = mark_of_text(offset, words, kind="tempo" if control.tag == "tempo" else "text")
    kind = _drawn_sign(control, text)
    if kind is None or isinstance(worded, Sign):  # "To Coda" may come with the sign that it means.
        return [worded] if worded else []
    if kind == "coda" and words.strip().casefold() in ("to", "al"):
        return [Sign(0, "to coda")]
    if kind == "segno" and words.strip().casefold() in ("dal", "al"):
        return [Sign(0, "dal segno")]
    sign = Sign(offset if kind in OPENING_SIGNS else 0, kind)
    return [sign, worded] if worded else [sign]


def _drawn_sign(control: Element, text: str) -> SignKind | None:
    """The jump or landing place that a <repeatMark> names, or that a symbol draws."""
    if control.tag == "repeatMark" and (kind := _FUNCTIONS.get(control.get("func", ""))):
        return kind
    for symbol in control.iter("repeatMark", "symbol"):
        if kind := _FUNCTIONS.get(symbol.get("glyph.name") or symbol.get("glyphname") or ""):
            return kind
        if number := _GLYPH_NUMBER.fullmatch(symbol.get("glyph.num") or symbol.get("glyphnum") or ""):
            text += chr(int(number[1], 16))
    return next((_GLYPHS[character] for character in text if character in _GLYPHS), None)


def _dynamics(text: str, offset: int) -> list[_Mark]:
    """The dynamics among some words, such as "p cresc." or "sempre ff"; or else the words."""
    marks = [mark_of_text(offset, word.strip(".,()[]")) for word in text.split()[:_MOST_WORDS]]
    dynamics: list[_Mark] = [mark for mark in marks if isinstance(mark, Dynamic)]
    if dynamics or (whole := mark_of_text(offset, text)) is None:
        return dynamics
    return [whole]
