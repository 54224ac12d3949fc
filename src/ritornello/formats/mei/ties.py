"""Mark the notes that <tie> elements join."""

from ritornello.formats.mei.anchors import TOLERANCE, Anchors, Place
from ritornello.formats.mei.events import Event, Head, Measure
from ritornello.formats.mei.markup import warn
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Score

_Pairs = list[tuple[Head, Head]]


def mark_ties(measures: list[Measure], anchors: Anchors, score: Score) -> None:
    taken: set[Head] = set()
    for measure in measures:
        for tie in measure.controls:
            if tie.tag == "tie" and not _mark_tie(tie, measure, anchors, taken):
                warn(score, tie, "a <tie> whose notes cannot be found is left out")


def _mark_tie(tie: Element, measure: Measure, anchors: Anchors, taken: set[Head]) -> bool:
    """Whether its notes were found. `taken` holds those that earlier ties began at."""
    firsts, lasts = anchors.heads(tie.get("startid")), anchors.heads(tie.get("endid"))
    end = anchors.end(tie, measure)
    if firsts and lasts:
        pairs = [(firsts[0], lasts[0])] if len(firsts) == len(lasts) == 1 else _same_places(firsts, lasts)
    else:
        staff = anchors.staves(tie, measure)[0]
        has_start = bool(firsts) or tie.get("tstamp") is not None
        starts = _beginning_at(anchors.start(tie, measure), staff, tie, anchors) if has_start else []
        first_choices = [firsts] if firsts else [event.heads for event in starts]
        if end is None:  # The next note of the pitch ends it.
            for head in first_choices[0] if first_choices else ():
                head.starts_tie = True
            return bool(first_choices)
        last_choices = (
            [lasts] if lasts else [event.heads for event in _beginning_at(end, staff, tie, anchors)]
        )
        pairs = _likeliest(first_choices, last_choices, taken)
        if not pairs and not lasts:  # A stamp halfway between two notes is nearest to both.
            later = _beginning_at((end[0], end[1] + TOLERANCE), staff, tie, anchors)
            pairs = _likeliest(first_choices, [event.heads for event in later], taken)
        if not pairs:
            for head in firsts:
                head.starts_tie = True
            for head in lasts:
                head.ends_tie = True
    for first, last in pairs:
        first.starts_tie = last.ends_tie = True
        taken.add(first)
    return bool(pairs or firsts or lasts)


def _beginning_at(place: Place, staff: str, tie: Element, anchors: Anchors) -> list[Event]:
    """The notes and chords at a time stamp, or if it is inexact those nearest to it."""
    events = anchors.nearest(place, staff, tie.get("layer"))
    distances = [abs(event.offset - place[1]) for event in events]
    return [event for event, gap in zip(events, distances, strict=True) if gap <= distances[0] + TOLERANCE]


def _same_places(firsts: list[Head], lasts: list[Head]) -> _Pairs:
    by_place = {head.place: head for head in lasts}
    return [(head, by_place[head.place]) for head in firsts if by_place.get(head.place, head) is not head]


def _likeliest(first_choices: list[list[Head]], last_choices: list[list[Head]], taken: set[Head]) -> _Pairs:
    """The notes that a tie placed by time joins: those whose attributes say so, or else one layer's."""
    lasts = [head for heads in reversed(last_choices) for head in heads]
    choices = [pairs for firsts in first_choices if (pairs := _same_places(firsts, lasts))]
    every = [pair for pairs in choices for pair in pairs]
    if marked := [pair for pair in every if pair[0].starts_tie and pair[0] not in taken]:
        return marked[:1]
    return next((pairs for pairs in choices if pairs[0][0] not in taken), every)
