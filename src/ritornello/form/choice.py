"""Which grammar a piece is parsed by. The first that accepts it wins, so the most particular come first."""

from ritornello.form.bar_table import BarTable, bar_table
from ritornello.form.boundaries import with_boundaries
from ritornello.form.folding import Fold, find_folds, fold, unfold_cuts
from ritornello.form.grammars.dances import parse_binary, parse_compound_ternary, parse_minuet, parse_strains
from ritornello.form.grammars.free import parse_freely
from ritornello.form.grammars.fugue import Imitation, parse_fugue
from ritornello.form.grammars.popular import parse_popular, parse_repeats
from ritornello.form.grammars.refrain import parse_refrain
from ritornello.form.grammars.sonata import parse_sonata
from ritornello.form.grammars.songs import parse_song
from ritornello.form.grammars.tunes import parse_tune
from ritornello.form.grammars.variations import parse_ground, parse_variations
from ritornello.form.plan import Cut, Plan
from ritornello.form.repeated_sections import Statement
from ritornello.texture.voice_table import Texture

_FEWEST_BARS = 6
MOST_BARS = 1200
"""A longer piece gets plain letters, since comparing all its bars grows with the square."""

GRAMMARS = (
    parse_song,
    parse_minuet,
    parse_variations,
    parse_sonata,
    parse_binary,
    parse_strains,
    parse_compound_ternary,
    parse_refrain,
)


def plan_form(
    texture: Texture, families: list[list[Statement]], imitation: Imitation | None, ground: list[int]
) -> tuple[Plan, BarTable | None]:
    """The plan in the piece's own bars, and the table that it was parsed from, if one was needed."""
    if len(texture.metre) > MOST_BARS:
        return parse_repeats(texture, families), None
    if plan := parse_popular(texture, families):
        return plan, None
    whole = bar_table(texture)
    table, folds = folded_table(whole)
    if len(whole) < _FEWEST_BARS:
        return Plan([Cut(0, 0)]), table
    if plan := parse_tune(whole):
        return plan, table
    if ground and not table.sung.any():
        return parse_ground(texture, ground), table
    fugue = parse_fugue(texture, imitation)
    if fugue and fugue.name and not table.strains:
        return fugue, table
    plan = next(filter(None, (parse(table) for parse in GRAMMARS)), None)
    if fugue and not (
        (plan and plan.name in ("sonata", "binary", "rounded binary", "variations")) or table.strains
    ):
        return fugue, table
    plan = plan or parse_freely(table)
    cuts = [cut._replace(bar=int(table.bars[cut.bar])) for cut in plan.cuts]
    return plan._replace(cuts=unfold_cuts(cuts, folds, len(whole))), table


def folded_table(whole: BarTable) -> tuple[BarTable, list[Fold]]:
    """The table with its boundaries. Without repeat signs or lyrics, written-out repeats are folded away."""
    folds = [] if whole.strains or whole.sung.any() else find_folds(whole.similarities.literal)
    return with_boundaries(fold(whole, folds) if folds else whole), folds
