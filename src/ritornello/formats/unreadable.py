"""Music files that no reader takes, and the one warning that tells of them."""

from collections import Counter

from ritornello.formats.file_names import extension_of
from ritornello.formats.interop.music21_files import MUSIC21_FORMATS
from ritornello.text.plural import counted

_EDITORS = {
    "Capella": ".cap",
    "Dorico": ".dorico",
    "Encore": ".enc",
    "Finale": ".mus .musx .etf",
    "Guitar Pro": ".gp .gp3 .gp4 .gp5 .gpx .gtp",
    "LilyPond": ".ly",
    "Overture": ".ove .ovex",
    "Other tablature": ".ptb .tef .tg",
    "Other notation": ".bmw .bww .gabc .myr .notion .pmw",
    "Sibelius": ".sib",
}
_SEQUENCERS = ".als .cpr .cwp .flp .it .mgu .mmf .mmpz .rcp .rpp .s3m .sgu .wrk .xm .xmi"
_OTHER_ARCHIVES = (".7z", ".rar", ".zst")

_EXPORT_AS = {
    **dict.fromkeys(" ".join(_EDITORS.values()).split(), "MusicXML"),
    **dict.fromkeys([*_SEQUENCERS.split(), ".ly"], "MIDI"),
}
_SPREADSHEETS = (".xlsx", ".xls", ".ods", ".numbers")


def advice_on(extension: str) -> str | None:
    """Why a file with this extension is not read, and the way out, if it is of a well-known kind."""
    if extension in _OTHER_ARCHIVES:
        return f"{extension} archives are not read; unpack it"
    target = "CSV" if extension in _SPREADSHEETS else _EXPORT_AS.get(extension)
    return f"{extension} files are not read; export it as {target}" if target else None


class SkippedFiles:
    """Counts the music files that a search of folders and archives had to pass over."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self._counts)

    def add(self, name: str) -> bool:
        """Count a file that will not be read, if its extension means music, and tell whether it does."""
        extension = extension_of(name)
        is_music = extension in _EXPORT_AS or extension in MUSIC21_FORMATS or extension in _OTHER_ARCHIVES
        if is_music:
            self._counts[extension] += 1
        return is_music

    def __str__(self) -> str:
        kinds = ", ".join(f"{count:,} {extension}" for extension, count in sorted(self._counts.items()))
        ways_out = dict.fromkeys(map(_way_out, sorted(self._counts, key=_way_out)))
        files = counted(self._counts.total(), "file")
        return f"passed over {files} that cannot be read ({kinds}): {', or '.join(ways_out)}"


def _way_out(extension: str) -> str:
    if extension in _OTHER_ARCHIVES:
        return "unpack the archives"
    return "install the music21 extra" if extension in MUSIC21_FORMATS else "export as MusicXML or MIDI"
