"""The form of a piece, with the evidence that the search for themes shares."""

from dataclasses import dataclass

import numpy as np

from ritornello.arrays import Floats
from ritornello.form.bar_table import BarTable
from ritornello.form.choice import plan_form
from ritornello.form.grammars.fugue import Imitation
from ritornello.form.repeated_sections import Statement
from ritornello.form.results import Form
from ritornello.form.sections import form_of
from ritornello.texture.voice_table import Texture


@dataclass(frozen=True)
class FormAnalysis:
    """A form, and the table of bars behind it, which a popular song or a very long piece lacks.

    Attributes
    ----------
    first_bars : list of int
        Each section's first whole bar in the texture's metre.
    boundary : ndarray
        For each bar, the chance that a section begins with it.
    """

    form: Form
    table: BarTable | None
    first_bars: list[int]
    boundary: Floats


def analyse_form(
    texture: Texture, families: list[list[Statement]], imitation: Imitation | None, ground: list[int]
) -> FormAnalysis:
    """Parse a piece, given what the search for themes knows.

    That is its repeated sections, the entries of any subject, and the quantised ticks at which any ground
    bass comes round.
    """
    plan, table = plan_form(texture, families, imitation, ground)
    first_bars = [cut.bar for cut in plan.cuts]
    boundary = np.full(len(texture.metre) + 1, 0.01)
    if table is None:
        boundary[first_bars] = 0.7
    else:
        boundary[table.bars] = table.boundary[:-1]
    return FormAnalysis(form_of(texture, plan), table, first_bars, boundary)
