"""Music that no named form fits: cut at the clearest boundaries, and letter what is alike."""

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.grammars.refrain import Block, shared_share
from ritornello.form.plan import Cut, Plan, in_order

_CUT_COST = 2.2
_LENGTH_COST = 1.2
_RETURN_REWARD = 1.5
_SHORTEST = 4
_SAME_MATERIAL = 0.45


def usual_length(bars: int) -> float:
    """How long a section is expected to be: 8 bars in a piece of 32, and 24 in one of 300."""
    return float(np.clip(1.4 * np.sqrt(bars), 4, 32))


def parse_freely(table: BarTable, start: int = 0, end: int | None = None) -> Plan:
    """Sections between two bars, by dynamic programming over boundaries and lengths."""
    end = len(table) if end is None else end
    usual = usual_length(end - start)
    boundary = table.boundary.clip(1e-4, 0.99)
    reward = np.log(boundary / (1 - boundary)) + _CUT_COST
    for each in table.returns:
        if each.length >= max(_SHORTEST, usual / 2) and each.lag >= each.length:
            edges = [each.source, each.source_end, each.start, each.end]
            reward[edges] = np.maximum(reward[edges], _RETURN_REWARD * each.gain / each.length)
    best, origin = np.full(end + 1, -np.inf), np.zeros(end + 1, np.int64)
    best[start], origin[end] = 0.0, start
    for stop in range(start + _SHORTEST, end + 1):
        before = np.arange(max(start, stop - int(6 * usual)), stop - _SHORTEST + 1)
        value = (best[before] - _LENGTH_COST * np.log2((stop - before) / usual) ** 2).round(6)
        best[stop], origin[stop] = value.max() + reward[stop], before[value.argmax()]
    blocks: list[Block] = []
    while end > start:
        blocks.insert(0, Block(int(origin[end]), end))
        end = int(origin[end])
    for at, block in enumerate(blocks):
        shares = [shared_share(table, other, block) for other in blocks[:at]]
        block.material = (
            blocks[int(np.argmax(shares))].material if max(shares, default=0) >= _SAME_MATERIAL else at
        )
    cuts = in_order([Cut(block.start, block.material) for block in blocks] or [Cut(0, 0)], len(table))
    never_returns = len({block.material for block in blocks}) == len(blocks) >= 3
    return Plan(cuts, "through-composed", 0.5) if never_returns else Plan(cuts)
