"""Which of the files in a folder or an archive are taken for music."""

from ritornello.formats.detection import format_by_content, format_by_extension
from ritornello.formats.file_names import TAR, ZIP, extension_of, is_archive_name
from ritornello.formats.interop.music21_files import falls_back
from ritornello.formats.unreadable import advice_on

_NEVER_MUSIC = frozenset(
    {".json", ".md", ".rst", ".html", ".htm", ".tex", ".py", ".js", ".ipynb", ".log", ".bak", ".pdf", ".png"}
    | {".jpg", ".svg", ".epub", ".mscz,", ".mscx,", ".mscz~", ".autosave"}
)
"""Files that may quote music, are an editor's backups, or are too common to be worth opening."""


def is_music_by_name(name: str) -> bool | None:
    """Whether a file is music or an archive, or None if only its content can tell."""
    extension = extension_of(name)
    if extension in _NEVER_MUSIC:
        return False
    named = format_by_extension(extension)
    if named and extension in named.extensions:
        return named.in_folders
    return True if is_archive_name(name) else None


def is_music_by_content(head: bytes, name: str) -> bool:
    """Whether a file is music, or a tar archive, going by its first `HEAD_BYTES` once decompressed."""
    extension = extension_of(name)
    if ZIP.match(head) and advice_on(extension):
        return False
    if found := format_by_content(head, format_by_extension(extension)):
        return found.in_folders
    return falls_back(extension) or (not extension and bool(TAR.match(head)))
