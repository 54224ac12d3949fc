"""Themes as a musician reads them in the terminal."""

from collections.abc import Sequence

import numpy as np

from ritornello.cli.tables.form import show_form
from ritornello.cli.terminal import print_heading, print_piece_heading, print_table, say
from ritornello.music.results import Passage
from ritornello.themes.results import Theme, Themes
from ritornello.themes.shared import SharedThemes

_MOST_ROWS = 8
_MOST_PLACES = 24


def show_themes(themes: Themes) -> None:
    print_piece_heading(themes.piece)
    if not themes:
        say("Nothing to list.")
    sections = [theme for theme in themes if theme.kind == "section"]
    for theme in themes:
        if theme.kind != "section" or len(sections) == len(themes):
            _show_theme(theme, with_work=False)
    if len(themes.sections):
        say()
        show_form(themes.sections)
    if sections and len(sections) < len(themes):
        say("--kind section shows the long passages that return.")


def _bars(passage: Passage) -> str:
    return f"{passage.bar}–{passage.last_bar}" if passage.last_bar != passage.bar else f"{passage.bar}"


def show_shared_themes(themes: SharedThemes) -> None:
    print_heading(themes.heading)
    if not themes:
        say("They share nothing distinctive enough to list.")
    for theme in themes:
        _show_theme(theme, with_work=True)


def _show_theme(theme: Theme, *, with_work: bool) -> None:
    say()
    model = theme.model
    where = f"bar{'s' * (model.last_bar != model.bar)} {_bars(model)}"
    role = theme.role if theme.role != theme.kind else None
    print_heading(
        f"{theme.label}: {role}" if role else theme.label,
        ", ".join(map(str, filter(None, (where, theme.key)))),
    )
    say(theme.incipit)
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
    if len(theme.occurrences) == 1:
        return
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


def _parts(passage: Passage) -> str:
    parts = np.unique(passage.piece.part[passage.rows]).tolist()
    return ", ".join(map(passage.piece.part_name, parts)) if len(parts) <= 2 else f"{len(parts)} parts"
