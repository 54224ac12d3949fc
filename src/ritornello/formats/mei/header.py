"""What an MEI header says of a movement: its titles, composer and catalogue number."""

import re

from ritornello.formats.mei.markup import label_of, target, text_of
from ritornello.formats.score.safe_xml import ID, Element
from ritornello.formats.score.written import Score, join_titles

_COMPOSERS = (".//composer", ".//persName[@role='composer']", ".//persName[@role='creator']")
_SOURCES = (
    "manifestationList/manifestation",
    "fileDesc/sourceDesc/source",
    "fileDesc/sourceDesc/source/bibl",
)
_CATALOGUES = r"op(?:us)?|BWV|BuxWV|HWV|TWV|SWV|WWV|WoO|Hob|RV|KV|Kk|CNW|Wq"
_CATALOGUE = re.compile(
    rf"\b(?:(?i:{_CATALOGUES})\.? ?|[KDLS]\.? |[KDLS]\.)(?:[IVX]+[a-z]?[:/.] ?)?[0-9]+[a-z]?(?:[:/][0-9]+)?\b"
    r"(?:,? (?i:no|nr)\.? ?[0-9]+)?"
)
_NUMBER_TYPES = re.compile(r"opus|work|catal", re.IGNORECASE)


class Header:
    """The <meiHead> of one <mei>, which may lack it."""

    def __init__(self, document: Element) -> None:
        head = document.find("meiHead")
        heads = [] if head is None else [head]
        titles = [title for one in heads for title in one.iterfind("fileDesc/titleStmt/title")]
        self._title = next(filter(None, map(_main_text, titles)), "")
        composers = (text_of(one.find(path)) for one in heads for path in _COMPOSERS)
        self._composer = next(filter(None, composers), "")
        works = [work for one in heads for work in one.iter("work")]
        self._works = {work.get(ID): work for work in works if work.get(ID)}
        main_works = [work for one in heads for work in one.iterfind("*/work")]
        sources = [one for holder in heads for path in _SOURCES for one in holder.iterfind(path)]
        numbers = [*map(_catalogue_of, main_works), _catalogue_in(titles), *map(_catalogue_of, sources)]
        self._catalogue = _catalogue_in(titles) if len(main_works) > 1 else next(filter(None, numbers), "")
        parts = (part for title in titles for part in title.iter("title", "titlePart"))
        self._movement = next((text_of(part) for part in parts if part.get("type") == "movement"), "")

    def describe(self, score: Score, element: Element, number: int | None) -> None:
        """Name the score read from an element. `number` counts the file's movements, if it has several."""
        divisions = list(element.iterancestors("mdiv"))
        label = (divisions[0] if divisions else element).get("label") or f"movement {number}"
        score.title = join_titles(self._title, label) if number else self._title
        score.composer = self._composer
        links = (link for one in (element, *divisions) for link in one.get("decls", "").split())
        work = next((self._works[target(link)] for link in links if target(link) in self._works), None)
        score.movement = ": ".join(filter(None, map(label_of, reversed(divisions))))
        score.catalogue = self._catalogue
        if work is not None:
            score.movement = score.movement or next(map(_main_text, _titles_of(work)), "")
            score.catalogue = _catalogue_of(work) or score.catalogue
        if not number:
            score.movement = score.movement or self._movement


def _main_text(title: Element) -> str:
    return (title.text or "").strip() or text_of(title)


def _titles_of(work: Element) -> list[Element]:
    """MEI 3 wraps them in a <titleStmt>."""
    return [*work.iterfind("title"), *work.iterfind("titleStmt/title")]


def _catalogue_of(work: Element) -> str:
    """A work's identifier that is a catalogue number; a bare number takes its label, as in "BWV 772"."""
    for identifier in work.iterfind("identifier"):
        text, kind = text_of(identifier), identifier.get("label") or identifier.get("type", "")
        if text[:1].isdigit() and re.fullmatch(_CATALOGUES + "|K|D", kind.rstrip("."), re.IGNORECASE):
            return f"{'Op.' if kind.casefold().startswith('op') else kind} {text}"
        if _CATALOGUE.match(text) or (
            _NUMBER_TYPES.search(kind) and text[:1].isalpha() and "://" not in text
        ):
            return text
    return ""


def _catalogue_in(titles: list[Element]) -> str:
    return next((match[0] for title in titles if (match := _CATALOGUE.search(text_of(title)))), "")
