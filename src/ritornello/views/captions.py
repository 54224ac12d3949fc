"""The few words that go with the notation."""

import re
from collections.abc import Sized
from pathlib import PurePath

from ritornello.export.highlights import Highlight
from ritornello.library.search.similar_hits import SimilarHit, SimilarHits
from ritornello.melody.extract import Melody
from ritornello.music.key import Key
from ritornello.music.piece import Piece
from ritornello.music.results import Passage, Records, Result, Selection
from ritornello.text.plural import counted
from ritornello.text.sanitise import shortened

_FRACTIONS = {"": "", "25": "¼", "33": "⅓", "5": "½", "67": "⅔", "75": "¾"}
_KEY = re.compile(r"\b[A-G][b#]+(?= m[ai][jn]or)")
_MAX_METRES = 3
_MAX_TITLE_LENGTH = 32
_MAIN_PART_SHARE = 0.75
"""A passage is said to be in one part if that has this share of its notes."""


def facts(result: Result) -> list[str]:
    """What to say under the heading."""
    if result.source is None:
        return _facts_without_a_piece(result)
    piece = result.source
    said = [piece.composer, *_key_and_metre(piece), counted(piece.bars.count, "bar")]
    said += [counted(len(piece.parts), "part"), counted(len(piece), "note")]
    if isinstance(result, Melody):
        said.append(f"Method: {result.method}")
        if not result.clear:
            said.append("No clear melody")
    return [fact for fact in said if fact]


def _facts_without_a_piece(result: Result) -> list[str]:
    if isinstance(result, SimilarHits):
        return [f"{counted(result.total, 'piece')} compared", *result.warnings]
    if isinstance(result, SimilarHit):
        return [f"Similar to {result.query_passage.piece.heading}"]
    if isinstance(result, Selection):
        return [f"{len(result):,} selected"]
    if hasattr(result, "piece_id"):
        return ["One hit of a search"]
    if hasattr(result, "total"):
        return [f"{result.total:,} found", *getattr(result, "warnings", ())]
    return []


def _key_and_metre(piece: Piece) -> list[str]:
    bars = piece.bars
    key = key_name(piece.key) if piece.pitched_rows.size else ""
    if not bars.known:
        return [key, "Metre unknown, barred as 4/4"]
    metres = list(dict.fromkeys(map("{}/{}".format, bars.numerator.tolist(), bars.denominator.tolist())))
    ellipsis = " …" if len(metres) > _MAX_METRES else ""
    return [key, ", ".join(metres[:_MAX_METRES]) + ellipsis]


def with_signs(name: str) -> str:
    """A key's or a note's name with real sharps and flats."""
    return name.replace("b", "♭").replace("#", "♯")


def key_name(key: Key | None) -> str:
    """Such as "E♭ major", or nothing."""
    return with_signs(str(key)) if key else ""


def bar_range(first: int, last: int) -> str:
    return f"bar {first}" if first == last else f"bars {first}–{last}"


def reason(highlight: Highlight) -> str:
    """Why a pattern is shown, with real sharps and flats in the keys that it names."""
    if highlight.theme is None:
        return highlight.description
    return _KEY.sub(lambda key: with_signs(key[0]), highlight.theme.reason)


def role(highlight: Highlight) -> str:
    """A theme's role, unless its label says as much."""
    theme = highlight.theme
    return theme.role if theme and theme.role and theme.role != theme.kind else ""


def theme_place(highlight: Highlight) -> str:
    """The bars, key and part of a theme's model."""
    if (theme := highlight.theme) is None:
        return ""
    return _joined(
        bar_range(theme.model.bar, theme.model.last_bar), key_name(theme.key), part_of(theme.model)
    )


def bars_of(passage: Passage) -> str:
    """The bars that a passage spans, with its beat unless that is the first."""
    bars, beats = passage.piece.locate(passage.piece.onset_ticks[passage.rows[[0, -1]]])
    (first, last), beat = bars.tolist(), _beat(float(beats[0]))
    if first == last:
        return f"bar {first}" + ("" if beat == "1" else f", beat {beat}")
    return f"bars {first}–{last}" + ("" if beat == "1" else f", from beat {beat}")


def _beat(beat: float) -> str:
    """A beat as musicians count it: 2⅔ for 2.6667."""
    whole, _, rest = f"{round(beat, 2):g}".partition(".")
    return whole + _FRACTIONS.get(rest, f".{rest}")


def part_of(passage: Passage) -> str:
    """Its part, or how many it has when none holds nearly all of it."""
    piece = passage.piece
    parts = piece.part[passage.rows]
    if (parts == passage.part).mean() < _MAIN_PART_SHARE:
        return counted(len(set(parts.tolist())), "part")
    return piece.part_name(passage.part) if len(piece.parts) > 1 or piece.parts[0].name else ""


def similarity_of(passage: Passage) -> str:
    """How far a passage departs from its model, if at all."""
    said = []
    if passage.similarity < 1:
        percent = min(round(100 * passage.similarity), 99)  # Only an exact match may show as 100.
        said.append(f"{percent}% similar")
    if differing := len(passage.differing):
        verb = "differs" if differing == 1 else "differ"
        said.append(f"{counted(differing, 'note')} {verb}")
    return ", ".join(said)


def left_out(result: Result, shown: int, *, more: bool) -> str:
    """Say how many patterns there are, if not all are shown. A search knows of more hits than it keeps."""
    total = getattr(result, "total", len(result) if isinstance(result, Records) else 0)
    limited = isinstance(result, Sized) and total > len(result)
    if not (more or limited):
        return ""
    if total <= shown:
        return f"The first {shown:,} are shown."
    return f"The first {shown:,} of {total:,} are shown; {total - shown:,} are left out."


def place(passage: Passage, *, titled: bool) -> str:
    """Where a passage is, optionally with the title of its piece."""
    within = _joined(bars_of(passage), part_of(passage))
    return f"{passage.piece.heading} · {within}" if titled else within[0].upper() + within[1:]


def caption(result: Result, highlight: Highlight, *, whole: bool) -> str:
    """What goes under a pattern's model: what its heading has not said of where it is."""
    model, cut = highlight.passages[0], "" if whole else "its opening is shown"
    if highlight.theme:
        return _joined("" if result.source else model.piece.heading, _variation(highlight), cut)
    if highlight.is_hit:
        return _joined(PurePath(model.piece.file).name, bars_of(model), cut)
    return _joined(place(model, titled=result.source is None), _variation(highlight), cut)


def figure_caption(result: Result, highlight: Highlight, *, whole: bool) -> str:
    """What follows a pattern's label in a figure, which lists no occurrences."""
    model, count = highlight.passages[0], len(highlight.passages)
    needs_title = result.source is None and not highlight.is_hit
    return _joined(
        shortened(model.piece.heading, _MAX_TITLE_LENGTH) if needs_title else "",
        role(highlight),
        bars_of(model),
        key_name(highlight.theme.key) if highlight.theme else "",
        part_of(model),
        "" if whole else "opening",
        f"{count:,} occurrences" if count > 1 and not highlight.is_hit else "",
        _variation(highlight),
    )


def _variation(highlight: Highlight) -> str:
    """How an occurrence that is shown without its model departs from that model."""
    passage, *others = highlight.passages
    if others or highlight.is_hit or passage.transformation == "exact":
        return ""
    return _joined(passage.transformation, similarity_of(passage), separator=", ")


def _joined(*words: str, separator: str = " · ") -> str:
    return separator.join(filter(None, words))
