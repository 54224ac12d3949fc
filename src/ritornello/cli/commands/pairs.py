"""`ritornello pairs`: passages whose intervals match."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from ritornello.cli.excerpt import Excerpt
from ritornello.cli.options import (
    PATHS,
    AsJson,
    BarRange,
    Cluster,
    Jobs,
    Metre,
    Output,
    PieceNumber,
    Track,
    Unfold,
)
from ritornello.cli.parameters import Option
from ritornello.cli.present import present
from ritornello.cli.tables.repeats import TableRows, bar_range, print_nothing, print_rest
from ritornello.cli.terminal import opening, print_piece_heading, print_table, say
from ritornello.errors import InputError
from ritornello.text.plural import counted

if TYPE_CHECKING:
    from ritornello.music.piece import Piece
    from ritornello.music.results import Passage
    from ritornello.repeats.pairs import Pair, Pairs

_PAIRS_CONSIDERED = 20_000
_SYMBOLS_SHOWN, _NOTES_SHOWN = 12, 5
_NESTED_SHARE = 0.75


class _Span(NamedTuple):
    """One side of a pair: the index of its line, and its place there."""

    line: int
    start: int
    stop: int


def command(
    paths: Annotated[list[Path] | None, PATHS] = None,
    symbols: Annotated[
        str | None, Option(metavar="TEXT", help='Search these symbols in place of files: "s s # l".')
    ] = None,
    holes: Annotated[
        bool, Option("--holes", help="Find passages repeated at once, after one free interval.")
    ] = False,
    min_length: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Fewest intervals: by default 8, 4 with --holes, 1 in symbols."),
    ] = None,
    classes: Annotated[
        str,
        Option(
            metavar="C",
            help="step-leap, sharp, contour, fine, rhythm or a JSON file; or two, as in fine+rhythm.",
        ),
    ] = "step-leap",
    method: Annotated[str, Option(metavar="scan|jumps", help="jumps is the papers' method.")] = "scan",
    part: Annotated[
        str | None,
        Option("--part", metavar="PART", help="Work on this part (a name, or a number from 0), or on all."),
    ] = None,
    limit: TableRows = 15,
    bars: BarRange = None,
    piece: PieceNumber = None,
    unfold: Unfold = False,
    metre: Metre = None,
    track: Track = None,
    as_json: AsJson = False,
    output: Output = None,
    jobs: Jobs = 0,
    cluster: Cluster = None,
) -> None:
    """Find pairs of passages whose intervals match, such as a fugue's subject and its answer."""
    from ritornello.cli.batch import run_batch
    from ritornello.music.interval_categories import find_schemes
    from ritornello.repeats.pairs import METHODS, maximal_pairs
    from ritornello.validation import one_of

    if bool(paths) == (symbols is not None):
        raise InputError("give either music files or --symbols")
    if symbols is not None and part is not None:
        raise InputError("--part goes with music files, not with --symbols")
    method = one_of(method, "--method", METHODS)
    schemes = find_schemes(classes)  # Read once, here: a cluster's workers need not see the file.
    find = partial(
        maximal_pairs, min_length=min_length, holes=holes, classes=schemes, part=part, method=method
    )
    if symbols is not None:
        present([find(symbols)], partial(_show_symbols, symbols, limit), as_json=as_json, output=output)
    else:
        analyse, show = partial(_analyse, find, as_json or output is not None), partial(_show, limit)
        run_batch(
            paths or [],
            analyse,
            show,
            excerpt=Excerpt(piece, unfold, bars, metre=metre, track=track),
            as_json=as_json,
            output=output,
            jobs=jobs,
            cluster=cluster,
        )


def _analyse(find: Callable[["Piece"], "Pairs"], to_write: bool, piece: "Piece") -> "Pairs":
    from ritornello.repeats.options import check_written
    from ritornello.repeats.pairs import TOO_MANY

    found = find(piece)
    if to_write:
        check_written(len(found), "pairs", TOO_MANY)
    return found


def _show_symbols(text: str, limit: int, found: "Pairs") -> None:
    from ritornello.repeats.pairs import split_symbols

    words = split_symbols(text)

    def spelled(start: int, length: int) -> str:
        return " ".join(words[start : start + min(length, _SYMBOLS_SHOWN)]) + (
            " …" if length > _SYMBOLS_SHOWN else ""
        )

    def row(pair: "Pair") -> tuple[object, ...]:
        runs = spelled(pair.first, pair.length), spelled(pair.second, pair.length)
        return pair.length, pair.first, pair.second, *runs

    say(f"{found.heading}: {len(found):,}. Positions count from 0.")
    shown = found[: limit or None]
    if shown:
        print_table((">Length", ">First", ">Second", "First run", "Second run"), map(row, shown))
    print_rest(len(found) - len(shown))


def _show(limit: int, found: "Pairs") -> None:
    assert found.source is not None
    print_piece_heading(found.source)
    what = "repetition with a hole" if found.holes else "pair"
    if not found:
        size = counted(found.min_length, "interval")
        print_nothing(found.source, f"No {what} of {size} or more. Try a lower --min-length.")
        return
    shown = list(islice(_outermost(found), limit)) if limit else list(found)
    several_parts = len(found.lines) > 1

    def where(passage: "Passage") -> str:
        bars = bar_range(passage)
        return f"{passage.piece.part_name(passage.part)}, {bars}" if several_parts else bars

    def row(pair: "Pair") -> tuple[object, ...]:
        first, second = pair.passages
        relation = second.transformation
        if len(second.differing):
            relation = f"{len(second.differing)} altered"
        openings = opening(first, _NOTES_SHOWN), opening(second, _NOTES_SHOWN)
        return len(first), where(first), where(second), relation, *openings

    print_table((">Notes", "First", "Second", "Match", "First begins", "Second begins"), map(row, shown))
    print_rest(len(found) - len(shown))


def _outermost(found: "Pairs") -> Iterator["Pair"]:
    """Pass over the pairs that lie mostly within the two passages of an earlier one, as in a long trill."""
    given: list[list[_Span]] = []
    for index in range(min(len(found), _PAIRS_CONSIDERED)):
        pair = found[index]
        sides = [
            _Span(int(found.first_line[index]), pair.first, pair.first + pair.length),
            _Span(int(found.second_line[index]), pair.second, pair.second + pair.length),
        ]
        if not any(all(_mostly_within(side, earlier) for side in sides) for earlier in given):
            given.append(sides)
            yield pair


def _mostly_within(side: _Span, others: list[_Span]) -> bool:
    in_line = (other for other in others if other.line == side.line)
    overlaps = (min(side.stop, other.stop) - max(side.start, other.start) for other in in_line)
    return max(overlaps, default=0) > _NESTED_SHARE * (side.stop - side.start)
