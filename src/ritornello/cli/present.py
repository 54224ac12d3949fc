"""Giving results to the user: as tables, as JSON Lines, or in a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ritornello.cli.terminal import complain, print_json, say
from ritornello.errors import ClusterError, InputError

if TYPE_CHECKING:
    from ritornello.library.search.hits import Hits
    from ritornello.library.search.similar_hits import SimilarHits
    from ritornello.music.results import Result

_Shown = TypeVar("_Shown", bound="Result")
_Found = TypeVar("_Found", bound="Hits | SimilarHits")


def present(
    results: Iterable[_Shown],
    show: Callable[[_Shown], None],
    *,
    as_json: bool,
    output: Path | None,
    inputs: Sequence[Path] = (),
) -> None:
    """Give results as the user asked: as JSON Lines, in a file, or else as the tables that `show` prints."""
    if output is not None:
        from ritornello.output import check_target, save_all

        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(f"{output}: this is an input file, so it will not be overwritten")
        check_target(output)
    kept = []
    loss = None
    try:
        for count, result in enumerate(results):
            if output is not None:
                kept.append(result)
            if as_json:
                print_json(result.to_dict())
            elif output is None:
                if count:
                    say()
                show(result)
    except ClusterError as error:
        loss = error  # What the cluster finished is still written.
    if output is not None and kept:
        written = save_all(kept, output, inputs=inputs)
        complain(str(written[0]) if len(written) == 1 else f"{written[0]} to {written[-1]}", "wrote")
    if loss:
        raise loss


def most_presented(output: Path | None, as_json: bool) -> int | None:
    """How many results the user will see, if not all."""
    if as_json or output is None or output.suffix.lower() not in (".html", ".htm"):
        return None
    from ritornello.views.report import MAX_RESULTS

    return MAX_RESULTS


def with_warnings(searches: Iterable[_Found]) -> Iterator[_Found]:
    """Pass on the answers of a library, after printing their warnings."""
    for hits in searches:
        for warning in hits.warnings:
            complain(warning, "warning")
        yield hits
