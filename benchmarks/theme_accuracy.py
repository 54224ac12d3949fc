"""Three-layer F1 of `find_themes` on the labelled sets: `python -m benchmarks.theme_accuracy DATA`.

DATA holds one folder for each set that `benchmarks.theme_sets` names.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

import ritornello as rt
from benchmarks.measuring import report
from benchmarks.theme_sets import SETS, Labelled, Patterns, load_set
from ritornello.melody.top_line import part_line
from ritornello.themes.results import Kind


def themes_of(piece: rt.Piece, kind: Kind | None) -> Patterns:
    return [[passage.rows for passage in theme.occurrences] for theme in rt.find_themes(piece, kind)]


def prototypes_of(piece: rt.Piece) -> Patterns:
    """The baseline: the three representative prototypes of any part that cover most notes."""
    lines = [part_line(piece, part) for part in np.unique(piece.part).tolist()]
    found = [
        [occurrence.passage.rows for occurrence in prototype.occurrences]
        for line in lines
        for prototype in rt.find_prototypes(line, min_support=2, representative=True)[:3]
    ]
    return sorted(found, key=lambda pattern: -sum(map(len, pattern)))[:3]


def leads_with_subject(fugue: Labelled, found: Patterns) -> bool:
    agreement = fugue.agreement(found[:1])[:, 0]
    return bool(fugue.labels[agreement.argmax()] == "S" and agreement.max() >= 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--baseline", action="store_true", help="also score plain prototypes")
    arguments = parser.parse_args()
    for name, kind in SETS.items():
        works = load_set(arguments.data, name)
        report(
            f"{name}, {kind or 'overview'}", mean(work.score(themes_of(work.piece, kind)) for work in works)
        )
        if arguments.baseline:
            report("  prototypes alone", mean(work.score(prototypes_of(work.piece)) for work in works))
        if name == "wtc1-fugues":
            leads = sum(leads_with_subject(work, themes_of(work.piece, None)) for work in works)
            report(f"  fugues of {len(works)} whose overview begins with the subject", leads)
            merged = [themes_of(replace(work.piece, part=0 * work.piece.part), kind) for work in works]
            report("  with all voices merged into one part", mean(map(Labelled.score, works, merged)))
            report("  and then beginning with the subject", sum(map(leads_with_subject, works, merged)))


if __name__ == "__main__":
    main()
