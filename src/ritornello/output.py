"""Writing results to files, in the format that the extension names."""

import json
import os
from collections.abc import Iterable, Sequence, Sized
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ritornello.errors import InputError, RitornelloError
from ritornello.library.families.results import Families, Family
from ritornello.music.results import Record, Result, Selection
from ritornello.runtime.atomic_files import write_atomically


class Format(NamedTuple):
    """A format's writer, as "module:function" so that only the one in use is imported.

    The writer takes a sequence of results if the format `holds_several`, and else one result.
    """

    writer: str
    media_type: str
    holds_several: bool = False


_REPORT = Format("views.report:to_report", "text/html", holds_several=True)
_FAMILIES_REPORT = Format("views.families:to_report", "text/html", holds_several=True)
_JSON = Format("output:to_json_lines", "application/json", holds_several=True)
_MIDI = Format("export.midi:to_midi", "audio/midi")
_KERN = Format("export.quotations.kern:to_kern", "text/plain", holds_several=True)
_EXCERPT = Format("views.excerpt_figure:to_excerpt_svg", "image/svg+xml")
_MUSICXML = Format("export.musicxml:to_musicxml", "application/vnd.recordare.musicxml+xml")

FORMATS = {
    ".html": _REPORT,
    ".htm": _REPORT,
    ".svg": Format("views.figure:to_svg", "image/svg+xml"),
    ".excerpt.svg": _EXCERPT,
    ".abc": Format("export.quotations.abc:to_abc", "text/vnd.abc", holds_several=True),
    ".krn": _KERN,
    ".kern": _KERN,
    ".pae": Format(
        "export.quotations.plaine_and_easie:to_plaine_and_easie", "text/plain", holds_several=True
    ),
    ".mid": _MIDI,
    ".midi": _MIDI,
    ".musicxml": _MUSICXML,
    ".xml": _MUSICXML,
    ".mxl": Format("export.musicxml:to_mxl", "application/vnd.recordare.musicxml"),
    ".csv": Format("export.note_csv:to_csv", "text/csv", holds_several=True),
    ".txt": Format("export.annotations:to_mirex", "text/plain"),
    ".jku.txt": Format("export.annotations:to_jku", "text/plain"),
    ".jams": Format("export.annotations:to_jams", "application/json"),
    ".dez": Format("export.annotations:to_dezrann", "application/json"),
    ".json": _JSON,
    ".jsonl": _JSON,
}


def save(result: Result | Sequence[Result], path: str | os.PathLike[str]) -> None:
    """Write a piece, a line or anything found in them to a file.

    The file appears whole or not at all. It replaces an older one, but never the music that was analysed.

    Parameters
    ----------
    result : Piece, Line, what a finder or a search returned, or a list of these
        One record of a result, such as a theme or a hit, is saved by itself, and a list of records in one
        file. Other lists go to numbered files if the format holds only one piece.
    path : path
        Its extension chooses the format: ``.html`` (a report to see and hear), ``.svg`` (a figure),
        ``.mid``, ``.musicxml``, ``.mxl``, ``.csv``, ``.txt`` (MIREX patterns), ``.jku.txt`` (the same,
        timed from the first downbeat), ``.jams``, ``.dez`` (Dezrann) or ``.json``. To quote each theme or
        hit by itself: ``.abc``, ``.krn``, ``.pae`` (Plaine & Easie) or ``.excerpt.svg``. The ``.svg`` of one
        record is also its excerpt alone.

    Raises
    ------
    InputError
        If the extension is unknown, the folder is missing, the file is the result's own source, or the
        format cannot hold this kind of result.
    RitornelloError
        If the file cannot be written.

    Examples
    --------
    >>> import ritornello as rt
    >>> themes = rt.find_themes(rt.example())
    >>> rt.save(themes[0], "theme.mid")
    >>> rt.read("theme.mid").pitch[:4].tolist()
    [60, 62, 64, 65]
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path to write to, not {type(path).__name__}")
    path = Path(os.path.expanduser(path))
    results: list[Any] = list(result) if isinstance(result, list | tuple) else [result]
    if not results:
        raise InputError(f"{path}: the list is empty, so there is nothing to save")
    for each in results:
        if not isinstance(each, Result):
            raise InputError(f"expected a Piece, a Line or what a finder returned, not {type(each).__name__}")
    records = tuple(each for each in results if isinstance(each, Record))
    if len(records) == len(results) > 1 and FORMATS.get(path.suffix.lower()) is not _JSON:
        results = [Selection(records)]
    save_all(results, path)


def check_target(path: Path) -> None:
    """Refuse a path that cannot be written, before any work is done."""
    if path.suffix.lower() not in FORMATS:
        first_suffixes = {format_: suffix for suffix, format_ in reversed(FORMATS.items())}
        known = ", ".join(first_suffixes.values())
        raise InputError(f"{path}: the extension names no format: use one of {known}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: no permission to write it")


def save_all(results: Sequence[Result], path: Path, *, inputs: Iterable[Path] = ()) -> list[Path]:
    """Write results, and give the files written. Neither `inputs` nor the results' sources are replaced.

    Where a format holds only one result, several go to numbered files: tune-1.mid, tune-2.mid and so on.
    """
    check_target(path)
    suffix = _suffix_of(path)
    if FORMATS[suffix] is _EXCERPT:
        from ritornello.export.labels import split_by_pattern

        results = [each for result in results for each in split_by_pattern(result)] or results[:1]
    if FORMATS[suffix].holds_several or len(results) == 1:
        files = {path: results}
    else:
        digits = len(str(len(results)))
        stem, ending = path.name[: -len(suffix)], path.name[-len(suffix) :]
        files = {path.with_name(f"{stem}-{at:0{digits}}{ending}"): [one] for at, one in enumerate(results, 1)}
    _refuse_to_overwrite_inputs(files, results, inputs)
    for target, own in files.items():
        try:
            write_atomically(target.resolve(), [encode(own, suffix)])
        except RitornelloError as error:
            raise type(error)(f"{target}: {error}") from error
        except OSError as error:
            raise RitornelloError(f"{target}: {str(error.strerror or error).lower()}") from error
    return list(files)


def _suffix_of(path: Path) -> str:
    """The extension that names the format, which may be a double one."""
    double = "".join(path.suffixes[-2:]).lower()
    return double if double in FORMATS else path.suffix.lower()


def encode(results: Sequence[Result], suffix: str) -> bytes:
    """The content of a file with this extension."""
    format_ = _EXCERPT if suffix == ".svg" and isinstance(results[0], Record) else FORMATS[suffix]
    if format_ is _REPORT and all(isinstance(result, Families | Family) for result in results):
        format_ = _FAMILIES_REPORT
    if format_ is not _JSON and any(map(_is_of_symbols, results)):
        raise InputError("bare symbols have no notes to write: use .json")
    module, _, function = format_.writer.partition(":")
    write = getattr(import_module(f"ritornello.{module}"), function)
    return bytes(write(results if format_.holds_several else results[0]))


def to_json_lines(results: Sequence[Result]) -> bytes:
    """What `--json` prints."""
    return "".join(json.dumps(result.to_dict()) + "\n" for result in results).encode()


def _is_of_symbols(result: Result) -> bool:
    """Whether something was found that points to no notes."""
    found = not isinstance(result, Sized) or len(result) > 0
    return result.source is None and found and next(result.patterns(), None) is None


def _refuse_to_overwrite_inputs(
    targets: Iterable[Path], results: Sequence[Result], inputs: Iterable[Path]
) -> None:
    existing = {_identity(target): target for target in targets if target.exists()}
    if not existing:
        return
    names = {os.fspath(path) for path in inputs}
    for result in results:
        if result.source is not None:
            names.add(result.source.file)
        else:
            names.update(passage.piece.file for pattern in result.patterns() for passage in pattern.passages)
    by_name = {target.name: target for target in existing.values()}
    for source in map(Path, filter(None, names)):
        identity = _identity(source)
        # A relative name that leads nowhere was given in another working folder, so only the name can tell.
        moved = identity is None and not source.is_absolute()
        target = by_name.get(source.name) if moved else existing.get(identity)
        if target is not None:
            raise InputError(f"{target}: this is an input file, so it will not be overwritten")


def _identity(path: Path) -> tuple[int, int] | None:
    """What a file is, by whatever name or link it is reached."""
    try:
        status = Path(os.path.expanduser(path)).stat()
    except (OSError, ValueError, RuntimeError):
        return None
    return status.st_dev, status.st_ino
