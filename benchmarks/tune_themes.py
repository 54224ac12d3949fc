"""Cross-validate the numbers in the two `parameters.py`: `python -m benchmarks.tune_themes DATA`.

Each set is halved. Starting from the shipped values with every one disturbed at random, a coordinate search
fits one half and is scored on the other. A score near the shipped one shows that it does not hang on them.
"""

import argparse
import random
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import TypeVar

from benchmarks.measuring import report
from benchmarks.theme_sets import SETS, Labelled, load_set
from ritornello.arrays import Ints
from ritornello.form.parameters import SECTION, SectionParameters
from ritornello.form.repeated_sections import find_sections
from ritornello.texture.voice_table import texture_of
from ritornello.themes import parameters
from ritornello.themes.motifs.boundaries import prepare_search
from ritornello.themes.motifs.candidates import IDENTITY

Scale = TypeVar("Scale", parameters.PatternParameters, SectionParameters)
SHIPPED = {"motif": parameters.MOTIF, "theme": parameters.THEME, "section": SECTION}


def section_scorer(work: Labelled) -> Callable[[SectionParameters], float]:
    texture = texture_of(work.piece)
    return lambda scale: work.score(
        [[each.rows for each in family] for family in find_sections(texture, scale)]
    )


def line_scorer(work: Labelled) -> Callable[[parameters.PatternParameters], float]:
    texture = texture_of(work.piece)
    search = prepare_search(texture, find_sections(texture, SECTION))
    returns = cache(search.matcher.returns)

    def score(scale: parameters.PatternParameters) -> float:
        found = search.patterns(
            scale, partial(returns, most_notes=scale.most_notes, credit=scale.contour_credit)
        )
        forms: dict[object, list[Ints]] = {}
        for number, pattern in enumerate(found):
            counts = Counter(entry.transform for entry in pattern.entries)
            for first, last, _, transform in pattern.entries:
                is_apart = pattern.is_subject and counts[transform] > 1  # As `--kind theme` lists them.
                key = number, transform if is_apart else IDENTITY
                forms.setdefault(key, []).append(texture.rows[first : last + 1])
        return work.score(list(forms.values()))

    return score


def stepped(scale: Scale, name: str, direction: int) -> Scale:
    """One step in one number: a twentieth for a similarity, else two fifths of its value."""
    value = getattr(scale, name)
    return scale._replace(
        **{name: round(value + 0.05 * direction if "similarity" in name else value * 1.4**direction, 3)}
    )


def tunable(scale: Scale) -> list[str]:
    return [
        name
        for name, value in scale._asdict().items()
        if isinstance(value, float) and value and name != "contour_credit"
    ]


def fit(scale: Scale, scorers: list[Callable[[Scale], float]]) -> Scale:
    best = mean(score(scale) for score in scorers)
    for name in tunable(scale):
        for direction in (1, -1):
            before = scale
            while (found := mean(score(stepped(scale, name, direction)) for score in scorers)) > best + 0.002:
                scale, best = stepped(scale, name, direction), found
            if scale is not before:
                break
    return scale


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--set", choices=SETS, help="only this set")
    arguments, chance = parser.parse_args(), random.Random(0)
    for name, kind in SETS.items():
        if kind is None or arguments.set not in (None, name):
            continue
        scorers = list(
            map(section_scorer if kind == "section" else line_scorer, load_set(arguments.data, name))
        )
        held_out = []
        for half in (0, 1):
            scale = SHIPPED[kind]
            for field in tunable(scale):
                scale = stepped(scale, field, chance.choice((1, -1)))
            scale = fit(scale, scorers[half::2])
            held_out += [score(scale) for score in scorers[1 - half :: 2]]
            print(scale)
        report(f"{name}, shipped values", mean(score(SHIPPED[kind]) for score in scorers))
        report(f"{name}, fitted on the other half", mean(held_out))


if __name__ == "__main__":
    main()
