"""Measure the table that opens docs/speed.md, and write it there: `python -m benchmarks.headlines DATA`.

It takes about a quarter of an hour, and needs an idle machine with two cores or more.
"""

import argparse
import re
import shutil
import warnings
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import collection, indexing, pairs, prototypes, reading, search, themes
from benchmarks.folk_files import variants, write_files
from benchmarks.real_lines import first_violin
from ritornello import Library

MANUAL = Path(__file__).parents[1] / "docs" / "speed.md"
_TABLE = re.compile(r"^\| Work \| Beside \| Measured \|\n(\|.*\n)*", re.MULTILINE)
_LIBRARY_NOTES = 20_000_000


def _times(ratio: float) -> str:
    return f"{ratio:.0f} times as fast" if ratio >= 10 else f"{ratio:#.2g} times as fast"


def _band_rows(files: list[Path]) -> Iterator[tuple[str, str, str]]:
    yield "`Library.add`, band MIDI", "mido, only reading", _times(collection.add_over_mido(files))
    yield "`find_themes` with form, band MIDI", "The same", _times(collection.themes_over_mido(files))
    for command in collection.COPIES:
        ratio = collection.second_core(command, files)
        yield f"`{command}` on a folder, two processes", "One, by the clock", _times(ratio)
    for peer in ("symusic", "mido"):
        yield "Reading band MIDI", peer, _times(reading.ratio_to(peer, files))


def _score_rows() -> Iterator[tuple[str, str, str]]:
    for format_ in reading.SCORES:
        yield f"Reading {format_}", "music21", _times(reading.ratio_to("music21", reading.scores_in(format_)))
    ratio = pairs.compare("quartets", pairs.real_symbols())
    yield "`maximal_pairs`, 100,000 symbols", "The compiled quadratic table", _times(ratio)
    ratio = prototypes.compare_with_rapidfuzz(first_violin(30_000)[:3_001])
    yield "`find_prototypes`, 3,000 intervals", "RapidFuzz, only the distances", _times(ratio)
    yield "A first `themes`, which compiles", "", f"{min(themes.first_run_seconds() for _ in range(2)):.1f} s"


def _library_rows() -> Iterator[tuple[str, str, str]]:
    with TemporaryDirectory() as scratch, Library(Path(scratch, "library")) as library:
        notes = write_files(files := Path(scratch, "midi"), variants(), _LIBRARY_NOTES)
        seconds, _, _ = indexing.add_in_a_process(library.path, files, jobs=2)
        shutil.rmtree(files)
        yield "Indexing 70-note files, two processes", "", f"{round(notes / seconds, -3):,.0f} notes a second"
        sample = search.Sample(library)
        ratio = sample.compare_with_count("exact search", library.search, sample.queries)
        yield "Exact search of 20 million notes, ranked", "`bytes.count`", _times(ratio)
        yield (
            "The same with two errors, as JSON",
            "edlib over every tune",
            _times(sample.compare_with_edlib()),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    bands = sorted((parser.parse_args().data / "melody" / "lakh-cmu").glob("*.mid"))
    warnings.simplefilter("ignore")
    rows = [*_band_rows(bands), *_score_rows(), *_library_rows()]
    table = "| Work | Beside | Measured |\n|---|---|---|\n" + "".join(
        f"| {' | '.join(row)} |\n" for row in rows
    )
    print(table)
    MANUAL.write_text(_TABLE.sub(lambda _: table, MANUAL.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
