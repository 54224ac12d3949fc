"""What a score says beside its notes, in a few lines."""

from typing import TYPE_CHECKING

from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.music.piece import Piece

_MOST_LISTED = 12


def markings_summary(piece: "Piece") -> list[str]:
    """The playing order, the headings, and how many there are of the other markings."""
    marks = piece.markings
    counts = {
        "slur": len(marks.slurs),
        "dynamic": len(marks.dynamics),
        "fermata": len({fermata.tick for fermata in marks.fermatas}),
        "grace note": len(marks.grace_notes),
        "verse": len({syllable.verse for syllable in marks.lyrics}),
    }
    headings = [
        f"{words.text} (bar {piece.locate(words.tick)[0]})"
        for words in marks.words
        if words.kind in ("heading", "rehearsal", "marker")
    ]
    lines = {
        "Played as bars": _playing_order(piece),
        "Headings": headings,
        "Markings": [counted(count, name) for name, count in counts.items() if count],
    }
    return [
        f"{name}: {', '.join(items[:_MOST_LISTED])}{', …' * (len(items) > _MOST_LISTED)}"
        for name, items in lines.items()
        if items
    ]


def _playing_order(piece: "Piece") -> list[str]:
    from ritornello.errors import LimitError
    from ritornello.music.unfolding import spans_played

    try:
        spans = spans_played(piece)
    except LimitError as error:
        return [str(error)]
    ranges = (piece.locate([span.start, span.end - 1])[0] for span in spans[: _MOST_LISTED + 1])
    return [f"{first}–{last}" if first != last else f"{first}" for first, last in ranges] if spans[1:] else []
