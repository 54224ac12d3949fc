"""Score the sections against analysts': `python -m benchmarks.form DATA`.

A third of the works are held out: neither the rules nor the weights were made with them in view. `--fit`
prints the weights of `form/parameters.py`, fitted to the rest. `--midi` first turns each score
into plain MIDI.
"""

import argparse
from pathlib import Path
from pprint import pprint

import numpy as np

from benchmarks.form_measures import Cuts, form_marks, name_marks, readings
from benchmarks.labelled_scores import Labelled, conditional_logit, load, logistic_regression, rounded
from benchmarks.main_theme_measures import shares
from ritornello.arrays import Floats
from ritornello.form.bar_table import bar_table
from ritornello.form.boundaries import with_boundaries
from ritornello.form.choice import folded_table
from ritornello.form.grammars.exposition import (
    EARLIEST_SECOND,
    LATEST_SECOND,
    find_outline,
    second_theme_cues,
)

SETS = "form/beethoven-first", "form/beethoven-later", "form/mozart", "themes/famous"
SECOND_THEME_PRIOR = 0.6, 0.3, 0.5, 0.5, -0.5, 0.5, -2, 2, -0.4, 1.5, -0.5, 16, -20
"""Set by reasoning. There are few sonatas to learn from, so the fit is drawn towards these."""


def scores(piece: Labelled) -> list[tuple[float, float]]:
    """Boundary and pairwise F1 of our sections, of eight-bar blocks, and of one block."""
    bars, length = piece.truth["bars"], len(piece.truth["bars"]) - 1
    wanted: Cuts = [
        (float(np.interp(each["start"], bars, range(len(bars)))) * bool(at), each["label"].rstrip("'"))
        for at, each in enumerate(piece.truth["sections"])
    ]
    blocks: Cuts = [(start, str(start)) for start in range(0, length, 8)]
    answers = readings(piece.analysis.form.to_dict(), bars), [blocks], [[(0.0, "A")]]
    return [max((form_marks(cuts, wanted, length) for cuts in answer), key=sum) for answer in answers]


def starts_in_bars(piece: Labelled, label: str | None = None) -> Floats:
    texture = piece.analysis.texture
    onsets = [each["start"] for each in piece.truth["sections"] if label in (None, each["label"])]
    ticks = np.array(onsets) * texture.piece.quantised.ticks_per_quarter
    return np.interp(ticks, texture.metre.lines, np.arange(len(texture.metre.lines)))


def fit_boundaries(pieces: list[Labelled]) -> dict[str, float]:
    cues, wanted = [], []
    for piece in pieces:
        table = with_boundaries(bar_table(piece.analysis.texture))
        cues.append(np.column_stack([np.ones(len(table)), *table.cues.values()])[2:])
        wanted.append(np.isin(table.bars, np.ceil(starts_in_bars(piece) - 0.3))[2:])
    return rounded(["bias", *table.cues], logistic_regression(np.vstack(cues), np.concatenate(wanted), 0.3))


def fit_second_themes(pieces: list[Labelled]) -> dict[str, float]:
    choices, possible = [], slice(EARLIEST_SECOND, -LATEST_SECOND)
    for piece in pieces:
        table, _ = folded_table(bar_table(piece.analysis.texture))
        seconds = starts_in_bars(piece, "second theme")
        if len(seconds) and (outline := find_outline(table)):
            cues = second_theme_cues(table, outline)
            right = (np.abs(table.bars[outline.start : outline.end] - seconds[0]) <= 1.001)[possible]
            choices += [(np.column_stack(list(cues.values()))[possible], right)] if right.any() else []
    return rounded(list(cues), conditional_logit(choices, np.array(SECOND_THEME_PRIOR, float), 0.3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--midi", action="store_true")
    options = parser.parse_args()
    sets = {name: list(load(options.data / name, "sections", as_midi=options.midi)) for name in SETS}
    everything = [piece for pieces in sets.values() for piece in pieces]
    print(f"{'':<36}pieces  boundary  pairwise  eight bars  one block")
    for name, pieces in (sets | {"all": everything}).items():
        for which, chosen in ("all", pieces), ("held out", [piece for piece in pieces if piece.is_held_out]):
            ours, blocks, whole = np.mean([scores(piece) for piece in chosen], axis=0)
            named = shares([name_marks(piece.analysis.form.name, piece.truth) for piece in chosen])
            figures = f"{ours[0]:10.2f}{ours[1]:10.2f}{blocks[0]:12.2f}{whole[1]:11.2f}"
            print(f"{f'{name}, {which}':<36}{len(chosen):6}{figures}  {named}")
    if options.fit:
        studied = [piece for piece in everything if not piece.is_held_out]
        pprint((fit_boundaries(studied), fit_second_themes(studied)), sort_dicts=False)


if __name__ == "__main__":
    main()
