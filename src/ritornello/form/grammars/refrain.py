"""Forms in which the opening comes back after contrast: rondo, ternary, and their plainer relatives."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.plan import ByLetter, Cut, FormName, Plan, in_order
from ritornello.form.returns import extent

_FEWEST_BARS = 15
_HEAD = 4
_HEAD_RETURNS = 0.55
_LATEST_HEAD = 0.2
_SHORTEST_EPISODE = 3
_MINOR_EPISODE = 0.45
"""An episode shorter than this share of the longest is part of the refrain, as the b of a b a."""
_SHORTEST_STATEMENT = 0.075
"""Statements shorter than this share of the piece make one section when they follow one another."""
_LONGEST_MINOR_EPISODE = 12
_PER_BAR_PAST_USUAL = 0.04
_SHORTEST_CODA = 4
_SAME_MATERIAL = 0.45
"""The share of an episode that must come from another for it to take that one's letter."""
_LEAST_GAIN_A_BAR = 0.2
_SHORTEST_SECOND_IDEA = 7
_SHORTEST_LED_EPISODE, _LONGEST_TRANSITION = 14, 16


@dataclass
class Block:
    """Some bars: a statement of the refrain if `material` is 0, and else an episode."""

    start: int
    end: int
    material: int = 0

    @property
    def length(self) -> int:
        return self.end - self.start


def parse_refrain(table: BarTable) -> Plan | None:
    blocks = _blocks(table) if len(table) >= _FEWEST_BARS else []
    if not blocks:
        return None
    between = [block for block in blocks[:-1] if block.material]
    episodes = sum(before.material == 0 != after.material for before, after in pairwise(blocks[:-1]))
    returns = sum(before.material != 0 == after.material for before, after in pairwise(blocks))
    ideas = len({block.material for block in between})
    if (returns >= 2 and ideas >= 2) or (returns == 1 and _has_second_refrain(blocks)):
        return Plan(
            _cuts(table, blocks, "refrain", "episode"), "rondo", min(0.5 + 0.1 * (returns + ideas), 0.9)
        )
    if returns == 1 and episodes >= 1:
        name: FormName = "rounded binary" if _is_rounded_binary(table, blocks) else "ternary"
        return Plan(_cuts(table, blocks, "main section", "middle section"), name, 0.8)
    return Plan(_cuts(table, blocks, None, None))


def refrain_cuts(table: BarTable) -> list[Cut]:
    """The sections of a piece that is known to be a rondo."""
    return _cuts(table, _blocks(table) or [Block(0, len(table))], "refrain", "episode")


def _is_rounded_binary(table: BarTable, blocks: list[Block]) -> bool:
    """Whether a short middle and a shortened return make one half, as in A A B A."""
    middle, again = next(pair for pair in pairwise(blocks) if pair[0].material and not pair[1].material)
    is_one_strain = any(
        abs(strain.start - middle.start) <= 1 and strain.end > again.start + 2 for strain in table.strains
    )
    return middle.length <= 8 and (is_one_strain or len(table) - middle.start <= middle.start + 2)


def _has_second_refrain(blocks: list[Block]) -> bool:
    """Whether an episode comes round again, as in A B C B A."""
    return bool(np.bincount([block.material for block in blocks])[1:].max(initial=0) >= 2)


def _blocks(table: BarTable) -> list[Block]:
    """The piece from the refrain's first bar on, or nothing if no opening returns after contrast."""
    starts = _refrain_starts(table)
    if len(starts) < 2:
        return []
    last_reach = max(extent(table.same_key, other, starts[-1], len(table)) for other in starts[:-1])
    if len(starts) > 2 and last_reach <= _HEAD + 1 < len(table) / 12 and starts[-1] > 0.85 * len(table):
        starts.pop()  # A coda's reminiscence is no statement.
    blocks = []
    for start, limit in pairwise([*starts, len(table)]):
        end = _statement_end(table, start, limit, starts)
        blocks.append(Block(start, end))
        if end < limit:
            blocks.append(Block(end, limit, 1))
    blocks = _absorb_minor_episodes(table, blocks)
    if not any(block.material for block in blocks[:-1]):
        return []
    return _letter_episodes(table, _split_episodes(table, blocks))


def _returns_of(table: BarTable, head: int) -> list[int]:
    """Where the bars from `head` come again in the same key, no two overlapping."""
    size = len(table)
    length = min(_HEAD, max(size // 8, 2))
    bars = np.arange(head + length, size - length + 1)
    window = np.arange(length)
    matches = table.same_key[head + window, bars[:, None] + window].mean(axis=1)
    opens = table.same_key[head, bars] >= 0.3
    found: list[int] = []
    for at in np.argsort(-(matches + 0.2 * table.boundary[bars]).round(6), kind="stable"):
        is_match = (
            matches[at] >= _HEAD_RETURNS + 0.1 * (_HEAD - length) - 0.2 * table.boundary[bars[at]]
            and opens[at]
        )
        if is_match and all(abs(bars[at] - other) >= length for other in found):
            found.append(int(bars[at]))
    return sorted(found)


def _refrain_starts(table: BarTable) -> list[int]:
    """The earliest opening that comes back at length later in the piece, and all its returns."""
    size, best, found = len(table), 0.0, []
    for head in range(table.first, max(int(_LATEST_HEAD * size), 2)):
        is_opening = head == table.first
        if not is_opening and table.boundary[head] < 0.05:
            continue
        returns = _returns_of(table, head)
        late = [bar for bar in returns if bar > 0.4 * size]
        reach = max((extent(table.same_key, head, bar, min(bar - head, 16)) for bar in late), default=0)
        value = min(reach, 12) * (1.6 if is_opening else 1 + table.boundary[head] / 2) * (1 - 2 * head / size)
        if reach >= min(_HEAD, size // 8) and value > best:
            best, found = value, [head, *returns]
    return found


def _statement_end(table: BarTable, start: int, limit: int, starts: list[int]) -> int:
    """Where a statement gives way to an episode, or `limit` if none follows."""
    reaches = [
        extent(table.same_key, min(start, other), max(start, other), limit - start)
        for other in starts
        if other != start
    ]
    longest = max(reaches)
    is_last = limit == len(table)
    if limit - start - longest < (_SHORTEST_CODA if is_last else _SHORTEST_EPISODE):
        # The refrain and an episode may come back together. Then other statements stop sooner, and clearly.
        others = [other for other in starts if other != start]
        stops = [
            (
                max(
                    table.boundary[at + reach - 1 : at + reach + 2].max()
                    for at in (start, *others)
                    if at == start or reaches[others.index(at)] > reach + 3
                ),
                reach,
            )
            for reach in reaches
            if 2 * _HEAD <= reach < longest - 7
        ]
        clarity, reach = max(stops, default=(0.0, 0))
        return (
            table.best_boundary(start + reach - 1, start + reach + 1, near=start + reach)
            if clarity > 0.5
            else limit
        )
    low = start + max(min(reach for reach in reaches if reach >= min(longest, _HEAD)) - 1, 2)
    high = min(start + longest + max(4, (limit - start - longest) // 2), limit - _SHORTEST_EPISODE)
    if high < low:
        return limit
    places = np.arange(low, high + 1)
    value = np.log(table.boundary[places])
    value -= _PER_BAR_PAST_USUAL * np.maximum(places - start - np.median(reaches), 0)
    value += 1.2 * np.isin(places - start, reaches) + 0.5 * np.isin(places - start - 1, reaches)
    value -= 0.08 * np.maximum(places - start - longest, 0)
    value -= 2.0 * np.maximum(1 - (places - start) / max(np.median(reaches), 1), 0)
    keys = table.keys
    value += [
        float(
            np.mean(keys[bar : bar + 8] != keys[start])
            - np.mean(keys[max(bar - 4, start) : bar] != keys[start])
        )
        for bar in places
    ]
    return int(places[value.round(6).argmax()])


def _absorb_minor_episodes(table: BarTable, blocks: list[Block]) -> list[Block]:
    episodes = [block for block in blocks[:-1] if block.material]
    longest = max((block.length for block in episodes), default=0)
    changes = table.written.key_changes | table.written.tempo_changes
    marked = [any(abs(bar - block.start) <= 1 for bar in changes) for block in episodes]
    merged: list[Block] = []
    joins = False
    for block in blocks:
        is_minor = block in episodes and block.length <= max(_LONGEST_MINOR_EPISODE, 0.08 * len(table))
        is_minor = (
            is_minor
            and block.length
            < (0.7 if any(marked) and not marked[episodes.index(block)] else _MINOR_EPISODE) * longest
        )
        is_brief = bool(merged) and not block.material and not merged[-1].material
        is_brief = is_brief and min(block.length, merged[-1].length) < _SHORTEST_STATEMENT * len(table)
        # A later statement has the same inner returns as the first.
        is_inner = (
            len(merged) > 2 and not block.material and not merged[-1].material and merged[1].material != 0
        )
        is_brief = is_brief or (is_inner and block.start - merged[-1].start < merged[0].length - 2)
        in_one_strain = any(
            strain.start < block.start < strain.end - 1 and strain.length <= 0.25 * len(table)
            for strain in table.strains
        )
        if (
            is_minor
            or joins
            or is_brief
            or (in_one_strain and merged and not merged[-1].material and not block.material)
        ):
            merged[-1].end = block.end
        else:
            merged.append(block)
        joins = bool(is_minor)
    return merged


def _split_episodes(table: BarTable, blocks: list[Block]) -> list[Block]:
    """Cut out of each episode any idea that also stands in another, such as the B of A B C B A B."""
    episodes = [block for block in blocks if block.material]

    def owner(bar: int) -> int | None:
        return next((at for at, block in enumerate(episodes) if block.start - 1 <= bar < block.end - 3), None)

    clear = [bar for bar in np.flatnonzero(table.boundary[:-1] > 0.3).tolist() if owner(bar) is not None]
    clear += [block.start for block in episodes if block.start not in clear]
    ideas = [(strain.start, strain.length) for strain in table.strains]
    ideas += [(each.source, each.length) for each in table.returns[:40] if not each.steps]
    edges: set[int] = set()
    for source, length in ideas:
        if (
            length < _SHORTEST_SECOND_IDEA
            or owner(source) is None
            or owner(source + length - 4) != owner(source)
        ):
            continue
        places = [
            bar
            for bar in clear
            if abs(bar - source) >= length
            and table.match(source, bar, length) >= _SAME_MATERIAL - 0.15 * table.boundary[bar]
        ]
        if any(owner(bar) != owner(source) for bar in places):
            for bar in (
                table.best_boundary(at - 1, at + 1)
                for start in (source, *places)
                for at in (start, start + length)
            ):
                is_inside = any(
                    block.start + _SHORTEST_SECOND_IDEA <= bar <= block.end - _SHORTEST_SECOND_IDEA
                    for block in episodes
                )
                if (
                    is_inside
                    and table.boundary[bar] > 0.3
                    and all(abs(bar - other) >= _SHORTEST_SECOND_IDEA for other in edges)
                ):
                    edges.add(bar)
    split = []
    for block in blocks:
        inner = sorted(bar for bar in edges if block.material and block.start < bar < block.end)
        split += [
            Block(start, end, block.material) for start, end in pairwise([block.start, *inner, block.end])
        ]
    return split


def _letter_episodes(table: BarTable, blocks: list[Block]) -> list[Block]:
    earlier: list[Block] = []
    for block in blocks:
        if block.material:
            shares = [shared_share(table, other, block) for other in earlier]
            is_old = max(shares, default=0) >= _SAME_MATERIAL
            block.material = earlier[int(np.argmax(shares))].material if is_old else len(earlier) + 1
            earlier.append(block)
    return blocks


def shared_share(table: BarTable, first: Block, second: Block) -> float:
    """The share of two blocks' bars that are a return, in any key, of the first in the second."""
    covered = np.zeros((2, len(table)), np.bool_)
    for each in table.returns:
        low = max(first.start - each.source, second.start - each.start, 0)
        high = min(first.end - each.source, second.end - each.start, each.length)
        is_clear = each.gain >= _LEAST_GAIN_A_BAR * (1.5 if each.steps else 1) * each.length
        if is_clear and high - low >= min(3, first.length, second.length):
            covered[0, each.source + low : each.source + high] = True
            covered[1, each.start + low : each.start + high] = True
    length = min(first.length, second.length)
    bar_for_bar = table.match(first.start, second.start, length) * 2 * length
    return max(float(covered.sum()), 1.25 * bar_for_bar) / (first.length + second.length)


def _cuts(table: BarTable, blocks: list[Block], refrain: str | None, episode: str | None) -> list[Cut]:
    cuts = [Cut(0, "introduction", "introduction")] if blocks[0].start > 1 else []
    for before, block, after in zip([None, *blocks], blocks, [*blocks[1:], None], strict=False):
        is_new = sum(other.material == block.material for other in blocks) == 1
        if block is blocks[-1] and block.material and is_new:
            cuts.append(Cut(block.start, "coda", "coda"))
            continue
        has_twin = any(other and other.material == block.material for other in (before, after))
        group = ByLetter(block.material) if has_twin else None
        leaves_refrain = episode == "episode" and block.material and before and not before.material
        arrival = _arrival(table, block, blocks[0]) if leaves_refrain else None
        if arrival:
            cuts.append(Cut(block.start, "link", "transition"))
        cuts.append(
            Cut(arrival or block.start, block.material, episode if block.material else refrain, group)
        )
    return in_order(cuts, len(table))


def _arrival(table: BarTable, episode: Block, refrain: Block) -> int | None:
    """Where an episode's theme begins in its own key, if a transition leads there from the refrain's."""
    home, keys = table.keys[refrain.start + 1], table.keys
    if episode.length < _SHORTEST_LED_EPISODE or (keys[episode.start : episode.start + 2] != home).any():
        return None
    bar = table.best_boundary(episode.start + _HEAD, episode.start + int(0.6 * episode.length))
    is_clear = table.boundary[bar] > 0.3 and (keys[bar : bar + _HEAD] != home).all()
    return bar if is_clear and bar - episode.start <= _LONGEST_TRANSITION else None
