"""The few words that go with the notation."""

from collections.abc import Sized
from pathlib import PurePath

from ritornello.export.highlights import Finding
from ritornello.library.search.similar_hits import SimilarHits
from ritornello.melody.extract import Melody
from ritornello.music.piece import Piece
from ritornello.music.results import Passage, Records, Result
from ritornello.text.plural import counted
from ritornello.themes.results import Themes

_FRACTIONS = {"": "", "25": "¼", "33": "⅓", "5": "½", "67": "⅔", "75": "¾"}


def facts(result: Result) -> list[str]:
    """What to say under the heading."""
    piece = result.source
    if isinstance(result, SimilarHits):
        return [f"{counted(result.total, 'piece')} compared", *result.warnings]
    if piece is None:
        total = getattr(result, "total", None)
        return [] if total is None else [f"{total:,} found", *getattr(result, "warnings", ())]
    said = [piece.composer, *_key_and_metre(piece), counted(len(piece.bars), "bar")]
    said += [counted(len(piece.parts), "part"), counted(len(piece), "note")]
    if isinstance(result, Themes) and result.form:
        said.append(f"Form: {result.form}")
    if isinstance(result, Melody):
        said += [f"Method: {result.method}", "" if result.clear else "No clear melody"]
    return [fact for fact in said if fact]


def _key_and_metre(piece: Piece) -> list[str]:
    bars = piece.bars
    metres = list(dict.fromkeys(map("{}/{}".format, bars.numerator.tolist(), bars.denominator.tolist())))
    metre = ", ".join(metres[:3]) + (" …" if len(metres) > 3 else "")
    key = with_signs(str(piece.key)) if piece.pitched_rows.size else ""
    return [key, metre if bars.known else "Metre unknown, barred as 4/4"]


def with_signs(name: str) -> str:
    """A key's or a note's name with real sharps and flats.

    >>> with_signs("Bb minor"), with_signs("F#4")
    ('B♭ minor', 'F♯4')
    """
    return name.replace("b", "♭").replace("#", "♯")


def bars_of(passage: Passage) -> str:
    """The bars that a passage spans, with its beat unless that is the first."""
    bars, beats = passage.piece.locate(passage.piece.onset_ticks[passage.rows[[0, -1]]])
    (first, last), beat = bars.tolist(), _beat(float(beats[0]))
    if first == last:
        return f"bar {first}" + ("" if beat == "1" else f", beat {beat}")
    return f"bars {first}–{last}" + ("" if beat == "1" else f", from beat {beat}")


def _beat(beat: float) -> str:
    """A beat as musicians count it.

    >>> _beat(2.6667), _beat(3.0), _beat(1.04)
    ('2⅔', '3', '1.04')
    """
    whole, _, rest = f"{round(beat, 2):g}".partition(".")
    return whole + _FRACTIONS.get(rest, f".{rest}")


def part_of(passage: Passage) -> str:
    """Its part, or how many it has when none holds nearly all of it."""
    piece = passage.piece
    parts = piece.part[passage.rows]
    if (parts == passage.part).mean() < 0.75:
        return counted(len(set(parts.tolist())), "part")
    return piece.part_name(passage.part) if len(piece.parts) > 1 or piece.parts[0].name else ""


def likeness(passage: Passage) -> str:
    """How far a passage departs from its model, if at all."""
    differing = len(passage.differing)
    said = [f"{min(round(100 * passage.similarity), 99)}% alike"] if passage.similarity < 1 else []
    said += [f"{counted(differing, 'note')} differ{'s' * (differing == 1)}"] if differing else []
    return ", ".join(said)


def left_out(result: Result, shown: int, *, more: bool) -> str:
    """Say how many patterns there are, if not all are shown. A search knows of more hits than it keeps."""
    total = getattr(result, "total", len(result) if isinstance(result, Records) else 0)
    if not more and not (isinstance(result, Sized) and total > len(result)):
        return ""
    if total <= shown:
        return f"The first {shown:,} are shown."
    return f"The first {shown:,} of {total:,} are shown; {total - shown:,} are left out."


def place(passage: Passage, *, titled: bool) -> str:
    """Where a passage is, optionally with the title of its piece."""
    within = " · ".join(filter(None, (bars_of(passage), part_of(passage))))
    return f"{passage.piece.heading} · {within}" if titled else within[0].upper() + within[1:]


def caption(result: Result, finding: Finding) -> str:
    """What goes under a pattern's model. A hit is named after its piece, so it gives its file instead."""
    model = finding.passages[0]
    if result.source is None and (len(finding.passages) == 1 or isinstance(result, SimilarHits)):
        return " · ".join(filter(None, (PurePath(model.piece.file).name, bars_of(model))))
    return place(model, titled=result.source is None)
