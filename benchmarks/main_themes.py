"""Score the list of themes against labelled main themes: `python -m benchmarks.main_themes DATA`.

Each piece counts twice, as a score and as plain MIDI. The ranker is cross-validated in four folds by work.
`--fit` prints weights fitted to all the training sets, for `themes/named/weights.py`.
"""

import argparse
from pathlib import Path
from pprint import pprint
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import main_theme_measures as measures
from benchmarks.labelled_scores import Labelled, conditional_logit, load, logistic_regression, rounded
from ritornello.arrays import Floats
from ritornello.themes.named import ranking
from ritornello.themes.named.cues import candidate_starts, theme_cues
from ritornello.themes.named.weights import MAIN_THEME_WEIGHTS, THEME_WEIGHTS

TRAINING_SETS = "main-themes", "main-themes-orchestra"
SETS = *TRAINING_SETS, "famous"
FOLDS = 4


class Example(NamedTuple):
    """A piece's cues, with how far each start opens a labelled theme, and which open its main theme."""

    fold: int
    cues: dict[str, Floats]
    opens_theme: Floats
    opens_main: np.ndarray


def example_of(piece: Labelled) -> Example:
    tune = piece.analysis.tune
    starts = candidate_starts(tune)
    cues = theme_cues(tune, starts)
    notes = [note._asdict() for note in tune.texture.piece.notes_at(tune.phrases.rows)]
    opens_theme, opens_main = np.zeros(len(starts)), np.zeros(len(starts), np.bool_)
    for number, theme in enumerate(piece.truth["themes"]):
        fits = np.array([_fit(notes[start : start + 16], theme) for start in starts])
        best = (fits > 0) & (fits == fits.max())
        opens_theme = np.maximum(opens_theme, best / max(best.sum(), 1))
        if number < 3 and not opens_main.any() and not cues["in an introduction"][best].any():
            opens_main = best
    return Example(piece.work % FOLDS, cues, opens_theme, opens_main)


def _fit(notes: list[measures.Json], theme: measures.Json) -> int:
    """3 if some notes open a theme cleanly, 2 if on time, 1 if they name it at all, and else 0."""
    onset, lines = notes[0]["onset"], [measures.line(notes)]
    first, seventh = theme["notes"][0][0], theme["notes"][:7][-1][0]
    if not first - 6 < onset <= seventh or not measures.names(lines, {"statements": [theme["notes"]]}):
        return 0
    return 3 if measures.is_clean(lines, theme) else 2 if abs(onset - first) < 0.01 else 1


def fit_weights(examples: list[Example]) -> tuple[dict[str, float], dict[str, float]]:
    def table(example: Example, names: list[str]) -> Floats:
        return np.column_stack([example.cues[name] for name in names])

    names, main_names = list(THEME_WEIGHTS), list(MAIN_THEME_WEIGHTS)
    cues = np.vstack([table(each, names) for each in examples])
    weights = logistic_regression(cues, np.concatenate([each.opens_theme for each in examples]), 0.5)
    choices = [(table(each, main_names), each.opens_main) for each in examples if each.opens_main.any()]
    main_weights = conditional_logit(choices, np.zeros(len(main_names)), 0.3)
    return rounded(names, weights), rounded(main_names, main_weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--fit", action="store_true")
    options = parser.parse_args()
    sets = {
        (name, as_midi): list(load(options.data / "themes" / name, "themes", as_midi=as_midi))
        for name in SETS
        for as_midi in (False, True)
    }
    training = [piece for (name, _), pieces in sets.items() if name in TRAINING_SETS for piece in pieces]
    examples = [example_of(piece) for piece in training if not piece.analysis.is_imitative]
    by_fold = [fit_weights([each for each in examples if each.fold != fold]) for fold in range(FOLDS)]
    for (name, as_midi), pieces in sets.items():
        ours, plain = [], []
        for piece in pieces:
            weights, main_weights = by_fold[piece.work % FOLDS]
            with patch.multiple(ranking, THEME_WEIGHTS=weights, MAIN_THEME_WEIGHTS=main_weights):
                themes = [theme for theme in piece.analysis.overview() if theme.kind != "section"]
            listed = [measures.passages(theme.to_dict()) for theme in themes]
            notes = [note._asdict() for note in piece.analysis.texture.piece]
            ours.append(measures.theme_marks(listed, piece.truth["themes"]))
            plain.append(
                measures.theme_marks(measures.top_lines(notes, piece.truth["bars"]), piece.truth["themes"])
            )
        print(f"{name}{' as MIDI' * as_midi}, {len(pieces)} pieces")
        print(f"  ours     {measures.shares(ours)}\n  top line {measures.shares(plain)}")
    if options.fit:
        pprint(fit_weights(examples), sort_dicts=False)


if __name__ == "__main__":
    main()
