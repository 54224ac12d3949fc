"""Themes as a musician reads them in the terminal."""

from collections.abc import Sequence

import numpy as np

from ritornello.cli.terminal import opening, print_heading, print_piece_heading, print_table, say
from ritornello.melody.top_line import top_line
from ritornello.music.results import Passage
from ritornello.themes.results import Theme, Themes
from ritornello.themes.shared import SharedThemes

_MOST_ROWS = 12
_MOST_PLACES = 24


def show_themes(themes: Themes) -> None:
    print_piece_heading(themes.piece)
    if themes.form:
        say(f"Form: {themes.form}")
    if not themes:
        say("Nothing recurs enough to list.")
    for theme in themes:
        _show_theme(theme, with_work=False)


def show_shared_themes(themes: SharedThemes) -> None:
    print_heading(themes.heading)
    if not themes:
        say("They share nothing distinctive enough to list.")
    for theme in themes:
        _show_theme(theme, with_work=True)


def _show_theme(theme: Theme, *, with_work: bool) -> None:
    say()
    print_heading(f"{theme.label}  {opening(_top_line(theme.model), 12)}")
    say(theme.reason[0].upper() + theme.reason[1:])
    shown = _first_in_each_work(theme.occurrences) if with_work else theme.occurrences
    shown = shown[: _MOST_ROWS - 2] if len(shown) > _MOST_ROWS else shown
    rows = [
        (
            *([passage.piece.heading] if with_work else []),
            passage.bar,
            f"{round(passage.beat, 2):g}",
            passage.last_bar,
            _parts(passage),
            "model" if passage is theme.model else passage.transformation,
            f"{passage.similarity:.0%}",
        )
        for passage in shown
    ]
    print_table(
        [*(["Work"] if with_work else []), ">Bar", ">Beat", ">To bar", "Part", "As", ">Similarity"], rows
    )
    rest = [passage for passage in theme.occurrences if passage not in shown]
    if rest and with_work:
        say(f"and {len(rest)} more; --json lists them all")
    elif rest:
        bars = list(dict.fromkeys(str(passage.bar) for passage in rest))
        listed = ", ".join(bars[:_MOST_PLACES]) + (", …" if len(bars) > _MOST_PLACES else "")
        say(f"and {len(rest)} more, from bar{'s' * (len(bars) > 1)} {listed}")


def _first_in_each_work(passages: Sequence[Passage]) -> list[Passage]:
    firsts: dict[int, Passage] = {}
    for passage in passages:
        firsts.setdefault(id(passage.piece), passage)
    return list(firsts.values())


def _top_line(passage: Passage) -> Passage:
    """What to name a passage by: the notes of a sung part if it has one, and of those the highest."""
    piece, rows = passage.piece, passage.rows
    sung = np.isin(piece.part[rows], piece.part[rows][piece.has_lyric[rows]])
    return Passage(piece, top_line(piece, rows[sung] if sung.any() else rows).rows)


def _parts(passage: Passage) -> str:
    parts = np.unique(passage.piece.part[passage.rows]).tolist()
    return ", ".join(map(passage.piece.part_name, parts)) if len(parts) <= 2 else f"{len(parts)} parts"
