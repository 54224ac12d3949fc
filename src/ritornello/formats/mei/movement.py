"""Read one movement, step by step, into a written score."""

from dataclasses import replace

from ritornello.formats.mei.anchors import Anchors
from ritornello.formats.mei.directions import read_directions
from ritornello.formats.mei.events import Measure
from ritornello.formats.mei.markup import label_of, warn
from ritornello.formats.mei.measures import read_measures
from ritornello.formats.mei.note_marks import NoteMarksReader
from ritornello.formats.mei.notes import NoteWriter
from ritornello.formats.mei.octave_lines import OctaveLines
from ritornello.formats.mei.repeat_signs import write_out_repeat_signs
from ritornello.formats.mei.rhythm import time_measures
from ritornello.formats.mei.staves import find_staves
from ritornello.formats.mei.structure import read_structure
from ritornello.formats.mei.ties import mark_ties
from ritornello.formats.mei.tuplets import add_spanning_tuplets
from ritornello.formats.piece_size import Tally
from ritornello.formats.score.safe_xml import Element
from ritornello.formats.score.written import Bar, Grace, Score, WrittenPart
from ritornello.music.markings import OPENING_SIGNS, Sign, Words


def read_movement(element: Element, tally: Tally) -> Score:
    """Read a <score>, or the <parts> that stand for one. `tally` counts for the whole file."""
    if element.tag == "score":
        return _read_score(element, tally)
    whole = Score()
    for part in element.iterchildren("part"):
        score = _read_score(part, tally)
        for written in score.parts:
            written.part = replace(written.part, name=written.part.name or label_of(part))
            for bar in written.bars if whole.order else ():  # One part's sections label all.
                bar.marks = [
                    one for one in bar.marks if not (isinstance(one, Words) and one.kind == "section")
                ]
        whole.parts += score.parts
        whole.order = whole.order or score.order
        whole.warnings = score.warnings | whole.warnings
    return whole


def _read_score(element: Element, tally: Tally) -> Score:
    staves, parts = find_staves(element)
    score = Score([WrittenPart(part, []) for part in parts])
    _warn_of_missing_music(element, score)
    measures = read_measures(element, staves, score, tally)
    anchors = Anchors(measures)
    add_spanning_tuplets(measures, anchors, score)
    time_measures(measures, score)
    mark_ties(measures, anchors, score)

    has_measures = next(element.iter("measure"), None) is not None
    writer = NoteWriter(score, OctaveLines(measures, anchors, score), has_bar_lines=has_measures)
    for measure in measures:
        writer.write(measure)
    write_out_repeat_signs(measures, score, tally)

    note_marks = NoteMarksReader(score, anchors)
    for measure in measures:
        note_marks.read(measure)
        read_directions(measure, anchors)
    read_structure(element, measures, score)
    if not has_measures:
        for index, part in enumerate(score.parts):
            part.bars = [_as_one_bar(measures, index)]
    return score


def _warn_of_missing_music(element: Element, score: Score) -> None:
    for one in element.iter("measure", "staff", "layer", "beam", "tuplet", "chord", "note", "section"):
        if one.get("copyof") and not len(one):
            warn(score, one, "a `copyof` whose source is not in the file is left empty")
    for mark in element.iter("cpMark"):
        warn(score, mark, "passages that a <cpMark> asks to be copied are left as they are written")
    for neume in element.iter("nc"):
        warn(score, neume, "neumes are not read")


def _as_one_bar(stretches: list[Measure], part: int) -> Bar:
    """Music with no measures is one long bar, whatever sections it comes in."""
    whole = Bar(stretches[0].metre if stretches else None)
    for stretch in stretches:
        bar, start = stretch.bars[part], stretch.start
        for note in bar.notes:
            note.offset += start
        whole.notes += bar.notes
        whole.keys += [(start + offset, fifths, mode) for offset, fifths, mode in bar.keys]
        whole.tempos += [(start + offset, tempo) for offset, tempo in bar.tempos]
        whole.length += bar.length
        for mark in bar.marks:
            if isinstance(mark, Grace):
                mark.offset += start
                whole.marks.append(mark)
            else:
                closes = isinstance(mark, Sign) and mark.kind not in OPENING_SIGNS and not mark.tick
                whole.marks.append(mark._replace(tick=start + (bar.length if closes else mark.tick)))
    return whole
