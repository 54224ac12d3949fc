"""Forms made of repeated strains: minuet and trio, binary, and the strains of a rag or a march."""

import re
from itertools import pairwise

import numpy as np

from ritornello.form.bar_table import BarTable
from ritornello.form.grammars.exposition import find_outline
from ritornello.form.grammars.refrain import Block, shared_share
from ritornello.form.plan import Cut, Plan, in_order
from ritornello.form.returns import extent

_DANCE = re.compile(r"m[ie]nuet|scherzo\b", re.IGNORECASE)
_TRIO = re.compile(r"trio|minore|maggiore|alternativo|musette|m[ie]nuet\w* (ii|2)", re.IGNORECASE)
_SAME_STRAIN = 0.55
_SHORTEST_STRAIN = 6
_LONGEST_LINK = 8
_LONGEST_REPRISE = 2.7
"""Times the main section, which allows for its repeats written out and a coda. More suggests a rondo."""


def parse_minuet(table: BarTable) -> Plan | None:
    """A minuet or scherzo with its trio, and its return if that is written out."""
    piece, written, size = table.texture.piece, table.written, len(table)
    is_titled = bool(_DANCE.search(" ".join([piece.title, piece.movement, written.headings.get(0, "")])))
    is_triple = np.median(np.diff(table.texture.harmony.first_beat)) == 3
    headed = [
        bar for bar, text in written.headings.items() if _TRIO.search(text) and 0.1 * size < bar < 0.9 * size
    ]
    if headed and (is_titled or is_triple or (written.da_capo and len(table.strains) <= 5)):
        trio, confidence = min(headed), 0.97
    elif (is_titled or is_triple) and (found := _unmarked_trio(table, is_titled)):
        trio, confidence = found, 0.85 if is_titled else 0.65
    else:
        return None
    name = "scherzo" if "scherzo" in f"{piece.title} {piece.movement}".lower() else "minuet"
    cuts = _around_a_trio(table, trio, _written_reprise(table, trio), name, "trio")
    return Plan(cuts, "minuet and trio", confidence)


def parse_compound_ternary(table: BarTable) -> Plan | None:
    """A minuet's plan in any metre: two repeated strains, others in contrast, and the first written again."""
    middle = _contrasting_strains(table)
    reprise = middle and _written_reprise(table, middle)
    if not (middle and reprise) or abs(reprise - table.strains[-1].end) > _LONGEST_LINK:
        return None
    if len(table) - reprise > _LONGEST_REPRISE * middle:
        return None
    return Plan(_around_a_trio(table, middle, reprise, "main section", "middle section"), "ternary", 0.85)


def _around_a_trio(table: BarTable, trio: int, reprise: int | None, name: str, trio_name: str) -> list[Cut]:
    size, end = len(table), _trio_end(table, trio)
    cuts = _two_strains(table, 0, trio, name) + _two_strains(table, trio, reprise or end, trio_name)
    if reprise:
        reach = max(
            (
                each.end
                for each in table.returns
                if each.source < trio
                and each.start >= reprise
                and not each.steps
                and each.source_end >= trio - 3
            ),
            default=size,
        )
        for cut in _two_strains(table, 0, trio, name):
            cuts.append(cut._replace(bar=_again_at(table, cut.bar, reprise, reach)))
        end = table.best_boundary(reach - 1, reach + 1, near=reach)
    if size - end >= 4:
        cuts.append(Cut(end, "coda", "coda", "coda"))
    return in_order(cuts, size)


def _again_at(table: BarTable, bar: int, reprise: int, end: int) -> int:
    if bar == 0:
        return reprise
    return max(
        range(reprise + 1, max(end, reprise + 2)), key=lambda later: round(table.match(bar, later, 4), 2)
    )


def _trio_end(table: BarTable, trio: int) -> int:
    codas = [bar for bar, text in table.written.headings.items() if "coda" in text.lower() and bar > trio]
    return min(codas, default=len(table))


def _contrasting_strains(table: BarTable) -> int | None:
    """Where one or two strains of new music follow two that close in the opening key."""
    strains = table.strains
    if len(strains) not in (3, 4) or strains[0].start > 1:
        return None
    first, second, third = strains[:3]
    is_closed = table.keys[second.end - 2] == table.keys[1]
    is_new = shared_share(table, Block(0, second.end), Block(*third)) < 0.2
    are_joined = second.start == first.end and third.start == second.end
    return second.end if is_closed and is_new and are_joined else None


def _unmarked_trio(table: BarTable, is_titled: bool) -> int | None:
    size, strains, da_capo = len(table), table.strains, table.written.da_capo
    if da_capo and 0.2 * size < da_capo.end < 0.85 * size:
        return da_capo.end
    if (trio := _contrasting_strains(table)) and (is_titled or size < 2.2 * strains[-1].end):
        return trio
    if not is_titled or size < 36 or (len(strains) in (1, 2) and strains[-1].end > 0.9 * size):
        return None
    if (outline := find_outline(table)) and outline.recap.moved[-1].end > 0.8 * size:
        return None  # A scherzo in sonata form.
    # The trio begins at a clear boundary that few returns cross.
    places = np.arange(int(0.3 * size), int(0.8 * size))
    crossing = np.zeros(size + 1)
    for each in table.returns:
        crossing[each.source + 1 : each.start + 1] += each.gain * (each.lag < 0.5 * size)
    value = np.log(table.boundary[places]) - 3 * crossing[places] / max(crossing.max(), 1)
    value += 1.5 * (table.cues["cadence before"][places] + (table.keys[places - 2] == table.keys[1]))
    return int(places[value.round(6).argmax()])


def _written_reprise(table: BarTable, trio: int) -> int | None:
    for bar in range(trio + 8, len(table) - 8):
        if table.match(1, bar + 1, 6) > 0.7 and extent(table.same_key, 1, bar + 1, trio) >= 6:
            return table.best_boundary(bar, bar + 1)
    return None


def _two_strains(table: BarTable, start: int, end: int, group: str) -> list[Cut]:
    cuts = [Cut(start, (group, 1), "first strain", group)]
    ends = [strain.end for strain in table.strains if start + 3 < strain.end < end - 3]
    if not ends and end - start >= 16:
        ends = [table.best_boundary(start + 7, start + (end - start) // 2 + 1, near=start + 8, pull=0.005)]
    return cuts + [Cut(bar, (group, 2), "second strain", group) for bar in ends[:1]]


def parse_binary(table: BarTable) -> Plan | None:
    """Two repeated strains that make the whole piece."""
    size, strains = len(table), table.strains
    if not 1 <= len(strains) <= 2 or strains[0].start > 4 or table.written.da_capo:
        return None
    middle = strains[0].end
    end = strains[1].end if len(strains) == 2 else size
    if not 4 <= middle <= 0.62 * size or end < 0.8 * size or (len(strains) == 1 and size > 3.5 * middle):
        return None
    if len(strains) == 2 and strains[1].start > middle + 1:
        return None
    is_rounded = any(table.match(1, bar, 3) >= 0.6 for bar in range(middle + 3, end - 2))
    cuts = [Cut(0, 1, "first strain"), Cut(middle, 2, "second strain")]
    cuts += [Cut(end, "coda", "coda")] if size - end >= 3 else []
    return Plan(cuts, "rounded binary" if is_rounded else "binary", 0.9 if len(strains) == 2 else 0.6)


def parse_strains(table: BarTable) -> Plan | None:
    """Three strains or more, most of them repeated, that move on rather than round."""
    size, strains = len(table), table.strains
    if (
        len(strains) < 3
        or sum(strain.length for strain in strains) < 0.55 * size
        or strains[-1].end < 0.9 * size
    ):
        return None
    usual = float(np.median([strain.length for strain in strains]))
    edges = {0, size, *(bar for strain in strains for bar in strain)}
    edges |= {bar for bar in table.written.double_bars if not any(s.start < bar < s.end for s in strains)}
    blocks = [Block(start, end) for start, end in pairwise(sorted(bar for bar in edges if bar <= size))]
    blocks = [part for block in blocks for part in _in_strains(table, block, usual)]
    cuts, lettered = list[Cut](), list[Block]()
    for block in blocks:
        if block.length < 2:
            continue
        if block.length < min(_SHORTEST_STRAIN + 1, 0.6 * usual):
            role = "introduction" if not cuts else "coda" if block is blocks[-1] else "transition"
            cuts.append(Cut(block.start, (role, block.start), role))
            continue
        same = (other for other in lettered if _is_same_strain(table, other, block))
        block.material = next((other.material for other in same), len(lettered))
        lettered.append(block)
        cuts.append(Cut(block.start, block.material, "strain"))
    comes_round = any(block.material == 0 and block.end > 0.8 * size for block in lettered)
    if comes_round or len({block.material for block in lettered}) < 3:
        return None
    trios = [bar for bar, text in table.written.headings.items() if "trio" in text.lower()]
    cuts = [cut._replace(role="trio") if cut.bar in trios and cut.role == "strain" else cut for cut in cuts]
    return Plan(in_order(cuts, size), "strains", 0.85)


def _in_strains(table: BarTable, block: Block, usual: float) -> list[Block]:
    """Cut what lies between the repeats where an earlier strain, heard again, stops."""
    if tuple(sorted((block.start, block.end))) in table.strains or block.length < usual + 2:
        return [block]
    end = table.best_boundary(
        block.start + int(usual) - 2, block.start + int(usual) + 1, near=block.start + usual - 1
    )
    return [Block(block.start, end), *_in_strains(table, Block(end, block.end), usual)]


def _is_same_strain(table: BarTable, first: Block, second: Block) -> bool:
    length = min(first.length, second.length)
    matches = (
        table.match(first.start + a, second.start + b, length - 1) for a, b in ((0, 0), (1, 0), (0, 1))
    )
    return max(matches) >= _SAME_STRAIN
