"""Fit and cross-validate the weights of the motif cues: `python -m benchmarks.fit_motif_cues DATA`.

Every candidate is scored against the motifs of `bps-motif`, and Poisson regression predicts that score from
its cues. The weights that it prints belong in `themes/parameters.py`.
"""

import argparse
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.measuring import report
from benchmarks.theme_sets import Labelled, load_set
from ritornello.arrays import Floats
from ritornello.form.parameters import SECTION
from ritornello.form.repeated_sections import find_sections
from ritornello.texture.voice_table import texture_of
from ritornello.themes.motifs.boundaries import prepare_search
from ritornello.themes.motifs.compression_gain import gain_by_length, longest_unit
from ritornello.themes.motifs.cues import CUES, Ranker, measure_cues, note_cues
from ritornello.themes.parameters import MOTIF

FOLDS = 4
RIDGE = 30.0
NEWTON_STEPS = 7
STRENGTH = 1.4
"""The power to which the prediction is raised before it multiplies the gain."""


class Candidates:
    """All of one work's candidates: their cues, their gains, and their best agreement with a label."""

    def __init__(self, work: Labelled) -> None:
        self._work, self._texture = work, texture_of(work.piece)
        search = self._search = prepare_search(self._texture, find_sections(self._texture, SECTION))
        self._notes = note_cues(self._texture)
        agreement_of = work.span_agreement(self._texture.rows)
        cues, gains, agreement = [], [], []
        for start in search.starts.tolist():
            returns = search.matcher.returns(start, MOTIF.most_notes, MOTIF.contour_credit)
            most = longest_unit(search.evidence, MOTIF, returns)
            lengths = gain_by_length(search.evidence, MOTIF, returns, MOTIF.fewest_notes, most)
            measured = measure_cues(search.evidence, self._notes, returns, lengths)
            for length in np.flatnonzero(lengths.gain > 0):
                rows = lengths.chosen[length, : lengths.times[length]]
                cues.append(measured[length])
                gains.append(lengths.gain[length])
                agreement.append(agreement_of(returns.first[rows], returns.last[rows, length - 1]).max())
        self.cues, self.gains, self.agreement = np.array(cues), np.array(gains), np.array(agreement)

    def score(self, weights: Floats) -> float:
        patterns = self._search._replace(motif_ranker=Ranker(self._notes, weights)).patterns(MOTIF)
        rows = self._texture.rows
        return self._work.score(
            [[rows[first : last + 1] for first, last, *_ in each.entries] for each in patterns]
        )


def fit(works: list[Candidates]) -> Floats:
    """A weight for each cue, then the constant that leaves a usual candidate's gain as it is."""
    columns = np.concatenate([np.column_stack([work.cues, np.log(work.gains)]) for work in works])
    target = np.concatenate([work.agreement for work in works]) ** 2
    # A candidate that gains little is never listed, so it matters less.
    importance = np.concatenate([np.minimum(work.gains / np.quantile(work.gains, 0.9), 1) for work in works])
    centre, spread = columns.mean(axis=0), columns.std(axis=0)
    design = np.column_stack([(columns - centre) / spread, np.ones(len(columns))])
    ridge = RIDGE * np.diag(np.append(np.ones(len(centre)), 0))
    fitted = np.append(np.zeros(len(centre)), np.log(target.mean()))
    for _ in range(NEWTON_STEPS):
        predicted = np.exp(design @ fitted)
        slope = design.T @ (importance * (target - predicted)) - ridge @ fitted
        fitted += np.linalg.solve((design.T * importance * predicted) @ design + ridge, slope)
    weights = STRENGTH * (fitted[:-1] / spread)[: len(CUES)]
    return np.append(weights, -weights @ centre[: len(CUES)]).round(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    works = list(map(Candidates, load_set(parser.parse_args().data, "bps-motif")))
    weights = fit(works)
    print(dict(zip((*CUES, "constant"), weights.tolist(), strict=True)), flush=True)
    held_out = []
    for fold in range(FOLDS):
        fitted = fit([work for number, work in enumerate(works) if number % FOLDS != fold])
        held_out += [work.score(fitted) for work in works[fold::FOLDS]]
    report("without the cues", mean(work.score(0 * weights) for work in works))
    report("fitted on all the works", mean(work.score(weights) for work in works))
    report("fitted on the other works", mean(held_out))


if __name__ == "__main__":
    main()
