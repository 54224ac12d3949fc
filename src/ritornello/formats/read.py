"""The way in: files, bytes and other libraries' objects become pieces."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from io import BufferedReader, BytesIO, IOBase, TextIOBase
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ritornello.errors import InputError, ReadError, RitornelloError, cause_of
from ritornello.formats.arguments import as_piece
from ritornello.formats.detection import FORMATS, format_by_content, format_by_extension, is_zipped_score
from ritornello.formats.file_names import (
    COMPRESSED,
    TAR,
    ZIP,
    archive_on,
    extension_of,
    is_archive_name,
    split_name,
)
from ritornello.formats.folders import find_files
from ritornello.formats.interop import music21_files
from ritornello.formats.limits import MAX_FILE_BYTES
from ritornello.formats.sources import Source, members_at, sources_in
from ritornello.formats.unreadable import SkippedFiles, advice_on
from ritornello.music.line import Line
from ritornello.music.piece import Piece
from ritornello.music.results import Record

__all__ = ["find_files", "read", "read_all", "read_bytes", "read_each", "read_source"]

_NAMELESS = "the data"
_BLOCK_BYTES = 2**20


def read(source: object) -> Piece:
    r"""Read one piece.

    Parameters
    ----------
    source : path, bytes, binary file or object
        A MIDI, MusicXML, MuseScore, kern, ABC, MEI, CSV or TSV file, whatever its extension, or such a file's
        content. It may be compressed, or in a zip or tar archive: "tunes.zip/reels/a.abc". Or a pandas
        DataFrame with the columns onset, duration and pitch; a music21 stream; a partitura score, performance
        or note array; a `pretty_midi.PrettyMIDI` or a `symusic.Score`.

    Returns
    -------
    piece : Piece
        The first piece, with a warning if there are more: `read_all` gives them all. Damage that could be
        worked around is also given as a warning, and kept in `piece.warnings`.

    Raises
    ------
    ReadError
        If the file cannot be read as music. The message names the file, the place and the cause.
    InputError
        If `source` is none of those things.

    Examples
    --------
    >>> import ritornello as rt
    >>> rt.read(b"X:1\nT:Fate\nM:2/4\nL:1/8\nK:Cm\nzGGG|E4|\n").pitch.tolist()
    [67, 67, 67, 63]
    """
    first, *more = islice(_pieces_in(source, SkippedFiles()), 2)
    if isinstance(first, ReadError):
        raise first
    for problem in first.warnings + (("read only the first piece; read_all gives all",) if more else ()):
        warnings.warn(f"{first.file or first.heading}: {problem}", stacklevel=2)
    return first


def read_all(source: object) -> list[Piece]:
    r"""Read every piece in a file, such as the tunes of an ABC collection.

    Parameters
    ----------
    source : path or object
        As for `read`, or a folder or an archive, which is searched for music files.

    Returns
    -------
    pieces : list of Piece
        In the file's order. One that cannot be read is left out, with a warning. One more warning
        counts the music files of kinds that are not read, such as Guitar Pro's.

    Raises
    ------
    ReadError
        If nothing can be read.

    Examples
    --------
    >>> import ritornello as rt
    >>> book = b"X:1\nT:Up\nK:C\nCDE\n\nX:2\nT:Down\nK:C\nEDC\n"
    >>> [piece.title for piece in rt.read_all(book)]
    ['Up', 'Down']
    """
    skipped = SkippedFiles()
    if isinstance(source, str | os.PathLike):
        files = find_files([os.path.expanduser(source)], skipped)
        found = [item for each in sources_in(files, skipped) for item in read_source(each)]
    else:
        found = list(_pieces_in(source, skipped))
    pieces = [item for item in found if isinstance(item, Piece)]
    if not pieces:
        raise next((item for item in found if isinstance(item, ReadError)), _no_music(str(source), skipped))
    if skipped:
        warnings.warn(str(skipped), stacklevel=2)
    for item in found:
        if isinstance(item, ReadError):
            warnings.warn(str(item), stacklevel=2)
        else:
            for problem in item.warnings:
                warnings.warn(f"{item.file or item.heading}: {problem}", stacklevel=2)
    return pieces


def _pieces_in(source: object, skipped: SkippedFiles) -> Iterator[Piece | ReadError]:
    if isinstance(source, str | os.PathLike):
        return read_each(os.path.expanduser(source), name=os.fspath(source), skipped=skipped)
    if isinstance(source, Piece):
        return iter([source])
    if isinstance(source, Line | Record):
        return iter([as_piece(source)])
    if isinstance(source, bytes | bytearray | memoryview):
        return read_bytes(bytes(source), "", skipped)
    if isinstance(source, IOBase) or (hasattr(source, "read") and hasattr(source, "close")):
        return _read_open_file(source, skipped)
    from ritornello.formats.interop.objects import pieces_of

    return pieces_of(source)


def _read_open_file(file: Any, skipped: SkippedFiles) -> Iterator[Piece | ReadError]:
    name = getattr(file, "name", "")
    name = name if isinstance(name, str) else ""
    if isinstance(file, TextIOBase):
        raise InputError(f"{name or _NAMELESS}: the file is open as text; open it in binary mode, 'rb'")
    data = bytearray()
    try:
        while len(data) <= MAX_FILE_BYTES and (block := file.read(_BLOCK_BYTES)):
            data += block
    except (OSError, ValueError, TypeError) as error:
        raise ReadError(f"{name or _NAMELESS}: cannot be read: {error}") from error
    return read_bytes(bytes(data), name, skipped)


def read_each(
    path: str | os.PathLike[str], *, name: str | None = None, skipped: SkippedFiles | None = None
) -> Iterator[Piece | ReadError]:
    """Each piece in a file or an archive, or the error in its place; at least one. Nothing is raised.

    `name` is what `Piece.file` and the messages show in place of the path. An archive's music files that no
    reader takes are counted in `skipped`, or without that are told of by one last error.
    """
    name = os.fspath(path) if name is None else name
    if archive := archive_on(os.fspath(path)):
        shown = name
        for _ in Path(path).relative_to(archive).parts:
            shown = os.path.dirname(shown.rstrip("/" + os.sep))  # noqa: PTH120
        return _read_members(partial(members_at, os.fspath(path), archive, shown), name, skipped)
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 - Making a Path costs more than reading.
            size = os.fstat(file.fileno()).st_size
            if size > MAX_FILE_BYTES:
                return iter([_too_large(name)])
            # A pipe has no size, and need have no end.
            data = file.readall() if size else BufferedReader(file).read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        return iter([ReadError(f"{name}: {str(getattr(error, 'strerror', None) or error).lower()}")])
    return read_bytes(data, name, skipped)


def read_bytes(data: bytes, name: str, skipped: SkippedFiles | None = None) -> Iterator[Piece | ReadError]:
    """As `read_each`, for the content of a file called `name`."""
    if len(data) > MAX_FILE_BYTES:
        return iter([_too_large(name)])
    if not _is_packed(data, name):
        return _read_unpacked(data, name)
    from ritornello.formats.archives.members import unpack

    return _read_members(partial(unpack, BytesIO(data), name), name, skipped)


def read_source(source: Source, folder: Path = Path()) -> Iterator[Piece | ReadError]:
    """As `read_each`. `folder` is where a relative path begins."""
    if source.problem:
        return iter([ReadError(f"{source.name or _NAMELESS}: {source.problem}")])
    if source.data is None:
        return read_each(folder / source.name, name=source.name)
    return _read_unpacked(source.data, source.name)


def _is_packed(data: bytes, name: str) -> bool:
    """Whether this is an archive or compressed, other than as its own format has it."""
    if not (ZIP.match(data) or COMPRESSED.match(data) or TAR.match(data)):
        return bool(data) and is_archive_name(name)
    extension = extension_of(name)
    return not (advice_on(extension) or (ZIP.match(data) and is_zipped_score([], extension)))


def _read_members(
    members: Callable[[SkippedFiles], Iterator[Source]], name: str, skipped: SkippedFiles | None
) -> Iterator[Piece | ReadError]:
    counts = SkippedFiles() if skipped is None else skipped
    is_empty = True
    for member in members(counts):
        is_empty = False
        yield from read_source(member)
    if is_empty:
        yield _no_music(name, counts)
    elif counts and skipped is None:
        yield ReadError(f"{name or _NAMELESS}: {counts}")


def _read_unpacked(data: bytes, name: str) -> Iterator[Piece | ReadError]:
    items = _named_items(data, name)
    opening = list(islice(items, 2))
    if len(opening) == 1:
        yield opening[0]
        return
    for number, item in enumerate(chain(opening, items), 1):
        if isinstance(item, Piece) and item.warnings:  # "Bar 8" says little in a book of tunes.
            which = f"piece {number} ({item.title})"
            item = replace(item, warnings=tuple(f"{which}, {problem}" for problem in item.warnings))
        yield item


def _named_items(data: bytes, name: str) -> Iterator[Piece | ReadError]:
    found = False
    try:
        for item in _parse(data, extension_of(name)):
            found = True
            yield _name(item, name) if isinstance(item, Piece) else ReadError(f"{name or _NAMELESS}: {item}")
        if not found:
            raise ReadError("the file holds no music")
    except RitornelloError as error:
        yield ReadError(f"{name or _NAMELESS}: {error}")
    except Exception as error:  # A fault of ours must not cost the user the other files.
        fault = ReadError(f"{name or _NAMELESS}: {cause_of(error)}")
        fault.__cause__ = error
        yield fault


def _parse(data: bytes, extension: str) -> Iterator[Piece | ReadError]:
    if not data:
        raise ReadError("byte 0: the file is empty")
    named = format_by_extension(extension)
    is_foreign_zip = ZIP.match(data) and (advice_on(extension) or extension in music21_files.MUSIC21_FORMATS)
    if not is_foreign_zip and (found := format_by_content(data, named) or named):
        return found.parse(data)
    if extension in music21_files.MUSIC21_FORMATS:
        return music21_files.parse(data, extension)
    if advice := advice_on(extension):
        raise ReadError(f"byte 0: {advice}")
    raise ReadError(f"byte 0: not music in a known format ({', '.join(each.name for each in FORMATS)})")


def _name(piece: Piece, name: str) -> Piece:
    """Label a piece that nobody else has seen yet; a copy would cost a tenth of reading a small file."""
    vars(piece).update(file=name, title=piece.title or split_name(name)[0])
    return piece


def _no_music(name: str, skipped: SkippedFiles) -> ReadError:
    return ReadError(f"{name or _NAMELESS}: no music" + (f"; {skipped}" if skipped else ""))


def _too_large(name: str) -> ReadError:
    return ReadError(
        f"{name or _NAMELESS}: byte {MAX_FILE_BYTES}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB"
    )
