"""What the words over a score mean: a jump, a heading, a tempo, a dynamic, or only text."""

import re
from functools import lru_cache

from ritornello.music.markings import OPENING_SIGNS, Dynamic, Sign, SignKind, Words, WordsKind

_LONGEST_TEXT = 200

_SIGNS: tuple[tuple[SignKind, re.Pattern[str]], ...] = (
    ("dal segno", re.compile(r"\bd\. ?s\b|^ds\b|\b(dal|al) segno\b")),
    ("da capo", re.compile(r"\bd\. ?c\b|^dc\b|\bda ?capo\b")),
    ("to coda", re.compile(r"^\W*(to|al|alla|da) (the )?coda\b|^\W*to 𝄌")),
    ("fine", re.compile(r"^\W*(il )?fine\W*$")),
    ("segno", re.compile(r"^\W*(segno|𝄋)\W*$")),
    ("coda", re.compile(r"^(𝄌( ?coda)?|coda ?𝄌|<coda>)$")),
)
_HEADING = re.compile(
    r"^\W*(\d+\W*|[ivx]+\W+)?(trio|var(\b|i?a[tz]i|\d)|th[eè]ma?e?\b|tema\b|coda|min(uet|ore)|menuet"
    r"|maggiore|scherzo\b|alternativo|double\b|musette|intro|outro|interlud|prelud|postlud|refrain|chorus"
    r"|pre-?chorus|verse\b|bridge|couplet|strophe|fug[aeu]|cadenza|recit|finale|rondo|exposition"
    r"|development|recapitulation)"
)
_TEMPO = re.compile(
    r"\b(grave|larg(o|hetto)|lento?\b|adagi|andant|moderato|allegr|vivac|vivo|prest[io]|maestoso"
    r"|tempo (i\b|1|primo|di)|(pi[uù]|meno) (mosso|moto)|doppio movimento|langsam|m[aä](ss|ß)ig|geschwind"
    r"|schnell|lebhaft|rasch|bewegt|mod[eé]r[eé]|anim[eé]\b|vif\b|slow|fast\b)"
)
_DYNAMIC = re.compile(r"p{1,6}|f{1,6}|m[pf]|s?f{1,2}p{1,2}|[sr]f{1,2}z?|fz")
_HAIRPINS = (("cresc", "cresc"), ("decresc", "dim"), ("dim", "dim"))


def mark_of_text(
    offset: int, text: str, *, staff: int = 0, kind: WordsKind = "text"
) -> Sign | Words | Dynamic | None:
    """The mark for some words in a bar. `kind` is what they are unless they show otherwise.

    A jump or a Fine takes effect at the end of its bar, wherever it is printed.

    >>> [mark_of_text(0, text).kind for text in ("Menuetto D.C.", "Var. III", "Più mosso", "dolce")]
    ['da capo', 'heading', 'tempo', 'text']
    """
    text = " ".join(text.split())[:_LONGEST_TEXT]
    if not text:
        return None
    sign, dynamic, found = _meaning(text)
    if sign is not None:
        return Sign(offset if sign in OPENING_SIGNS else 0, sign)
    if dynamic is not None and kind == "text":
        return Dynamic(offset, 0, staff, dynamic)
    return Words(offset, found if found == "heading" or (found and kind == "text") else kind, text)


@lru_cache(maxsize=1024)
def _meaning(text: str) -> tuple[SignKind | None, str | None, WordsKind | None]:
    plain = text.casefold()
    for sign, pattern in _SIGNS:
        if pattern.search(plain):
            return sign, None, None
    if _DYNAMIC.fullmatch(text):
        return None, text, None
    for opening, hairpin in _HAIRPINS:
        if plain.startswith(opening):
            return None, hairpin, None
    if _HEADING.match(plain):
        return None, None, "heading"
    return None, None, "tempo" if _TEMPO.search(plain) else None
