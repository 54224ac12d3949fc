"""`ritornello library`: the upkeep of a library."""

import sys
from typing import Annotated

from ritornello.cli import library_options, options
from ritornello.cli.collection import open_collection
from ritornello.cli.library_options import Engine, LibraryPath, Settings, open_library
from ritornello.cli.parameters import Option
from ritornello.cli.tables.pieces import show_pieces
from ritornello.cli.terminal import complain, print_json, say
from ritornello.text.plural import counted

HELP = "Look after a library."


def info(library: LibraryPath, as_json: options.AsJson = False) -> None:
    """Show what a library holds."""
    about = open_library(library).info()
    if as_json:
        print_json(vars(about))
        return
    say(
        ", ".join(
            [counted(about.files, "file"), counted(about.pieces, "piece"), counted(about.notes, "note")]
        )
    )
    engine = ", ".join([about.engine, *(f"{name}={value}" for name, value in about.settings.items())])
    say(f"{_size(about.bytes)} on disk, format {about.format}, engine {engine}")
    if about.removed:
        say(f"Compacting would free the space of {counted(about.removed, 'removed piece')}.")
    if about.without_markings:
        pieces = counted(about.without_markings, "piece")
        say(f"{pieces} without markings: run `ritornello index` on the files again to gain them.")
    if about.old_melodies:
        pieces = counted(about.old_melodies, "piece")
        say(f"{pieces} with an old melody: `ritornello library rebuild --melodies` finds it again.")


def list(
    library: library_options.CollectionPath,
    title: library_options.Title = None,
    composer: library_options.Composer = None,
    key: library_options.Key = None,
    metre: library_options.Metre = None,
    instrument: library_options.Instrument = None,
    limit: Annotated[int, Option("--limit", min=0, metavar="N", help="Show the first N; 0 shows all.")] = 0,
    as_json: options.AsJson = False,
) -> None:
    """List a library's pieces."""
    with open_collection(library) as collection:
        pieces = collection.library.pieces(
            limit=limit, title=title, composer=composer, key=key, metre=metre, instrument=instrument
        )
        if as_json:
            for piece in pieces:
                print_json(piece.to_dict())
            return
        if pieces:
            show_pieces(pieces)
        held = len(collection.library)
        say(("" if len(pieces) == held else f"{len(pieces):,} of ") + f"{counted(held, 'piece')}.")


def check(library: LibraryPath, as_json: options.AsJson = False) -> None:
    """Read the whole library, and report any damage."""
    problems = open_library(library).check()
    for problem in problems:
        complain(problem)
    if as_json:
        print_json({"ok": not problems, "problems": problems})
    elif not problems:
        say("The library is sound.")
    if problems:
        sys.exit(1)


def compact(library: LibraryPath, as_json: options.AsJson = False, jobs: options.Jobs = 0) -> None:
    """Give back the space of removed pieces, and rebuild the index."""
    opened = open_library(library)
    before = opened.info().bytes
    opened.compact(jobs=jobs)
    after = opened.info()
    if as_json:
        print_json(vars(after))
    else:
        say(f"Compacted from {_size(before)} to {_size(after.bytes)}.")


def rebuild(
    library: LibraryPath,
    engine: Engine = None,
    settings: Settings = None,
    melodies: Annotated[
        bool, Option("--melodies", help="First find again the melodies that an older release chose.")
    ] = False,
    as_json: options.AsJson = False,
    jobs: options.Jobs = 0,
) -> None:
    """Make the index anew from the stored notes, to mend it or to change its engine."""
    opened = open_library(library, engine, settings)
    opened.rebuild(melodies=melodies, jobs=jobs)
    after = opened.info()
    if as_json:
        print_json(vars(after))
    else:
        say(f"Rebuilt the index of {counted(after.pieces, 'piece')}.")
    if melodies and after.old_melodies:
        pieces = counted(after.old_melodies, "piece")
        complain(f"{pieces} stored with --melody-only kept the old melody; index the files again", "warning")


def remove(library: LibraryPath, paths: options.Paths, as_json: options.AsJson = False) -> None:
    """Take files, or all under folders, out of a library. The files themselves are not touched."""
    opened = open_library(library)
    counts = [opened.remove(path) for path in paths]
    for path, count in zip(paths, counts, strict=True):
        if not count:
            complain(f"{path}: not in the library")
    if as_json:
        print_json({"removed": sum(counts)})
    else:
        say(f"Removed {counted(sum(counts), 'file')}.")
    if not all(counts):
        sys.exit(1)


SUBCOMMANDS = (info, list, check, compact, rebuild, remove)


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:,.0f} kB"
