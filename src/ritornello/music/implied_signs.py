"""The signs that a score leaves out because any player would supply them."""

import re
from bisect import bisect_right
from itertools import pairwise

from ritornello.music.markings import NO_VOICE, Markings, Sign

_JUMPS = ("da capo", "dal segno")
_SECTION_ENDS = ("repeat end", "double bar", "final bar")
_MIDDLE_SECTION = re.compile(
    r"\W*(trio|minore|maggiore|alternativo|musette|(m[ei]nuet|bourr|gavot|passepied)\w* (ii|2)\b)",
    re.IGNORECASE,
)


def with_implied_signs(markings: Markings, start: int, end: int) -> list[Sign]:
    """The written and the implied signs of a score that lasts from tick `start` to `end`."""
    signs = _with_jump_to_coda(_with_dal_segno(list(markings.signs), end))
    return signs + _implied_fine(signs, markings, start) + _implied_repeat_ends(signs)


def _with_dal_segno(signs: list[Sign], end: int) -> list[Sign]:
    """In older prints a second segno, at the very end, sends the player back to the first."""
    segnos = [sign.tick for sign in signs if sign.kind == "segno"]
    if not segnos or not min(segnos) < end == max(segnos) or any(sign.kind in _JUMPS for sign in signs):
        return signs
    return [*signs, Sign(end, "dal segno")]


def _with_jump_to_coda(signs: list[Sign]) -> list[Sign]:
    """Of two coda signs on either side of a D.C. or D.S., the first is the place to leave from."""
    codas = [sign for sign in signs if sign.kind == "coda"]
    jumps = [sign.tick for sign in signs if sign.kind in _JUMPS]
    if len(codas) < 2 or not jumps or any(sign.kind == "to coda" for sign in signs):
        return signs
    if not codas[0].tick < jumps[0] <= codas[-1].tick:
        return signs
    return [sign._replace(kind="to coda") if sign is codas[0] else sign for sign in signs]


def _implied_fine(signs: list[Sign], markings: Markings, start: int) -> list[Sign]:
    """With no Fine, a return ends at a fermata over a double bar, or where a minuet's trio begins."""
    jump = next((sign.tick for sign in signs if sign.kind in _JUMPS), start)
    if any(sign.kind in ("fine", "to coda", "coda") and sign.tick < jump for sign in signs):
        return []
    after = min((sign.tick for sign in signs if sign.kind == "segno"), default=start)
    section_ends = {sign.tick for sign in signs if sign.kind in _SECTION_ENDS}
    places = [each.tick for each in markings.fermatas if each.voice == NO_VOICE and each.tick in section_ends]
    places += [words.tick for words in markings.words if _MIDDLE_SECTION.match(words.text)]
    return [Sign(tick, "fine") for tick in places if after < tick < jump][:1]


def _implied_repeat_ends(signs: list[Sign]) -> list[Sign]:
    """An ending that leads to the next turns back, where no sign in its strain says how else to go on."""
    endings = [sign for sign in signs if sign.kind == "ending"]
    turns = sorted(sign.tick for sign in signs if sign.kind in ("repeat end", *_JUMPS))
    strains = sorted(sign.tick for sign in signs if sign.kind == "repeat start" or 1 in sign.passes)
    implied = []
    for ending, following in pairwise(endings):
        if min(following.passes, default=0) > max(ending.passes, default=0):
            turn, strain = _first_after(turns, ending.tick), _first_after(strains, ending.tick)
            if turn is None or (strain is not None and turn > strain):
                implied.append(Sign(following.tick, "repeat end"))
    return implied


def _first_after(ticks: list[int], tick: int) -> int | None:
    return ticks[at] if (at := bisect_right(ticks, tick)) < len(ticks) else None
