"""Small MuseScore documents."""

from ritornello.formats.musescore import parse
from tests.formats.scores import only
from tests.formats.xml_files import tags

TWO_FOUR = tags(TimeSig=tags(sigN=2, sigD=4))


def chord(pitch, value="quarter", more="", head=""):
    return tags(Chord=tags(durationType=value) + more + tags(Note=tags(pitch=pitch) + head))


def rest(value="quarter"):
    return tags(Rest=tags(durationType=value))


def spanner(kind, content="", **distance):
    """The start of a line."""
    end = tags(next=tags(location=tags(**distance)))
    return f'<Spanner type="{kind}">{tags(**{kind: content})}{end}</Spanner>'


def bar(*voices, more="", length=None):
    opening = f'<Measure len="{length}">' if length else "<Measure>"
    return opening + more + "".join(tags(voice=voice) for voice in voices) + "</Measure>"


def part(*staves, instrument=""):
    return tags(Part="".join(tags(Staff=staff) for staff in staves) + tags(Instrument=instrument))


def document(*staves, parts=None, head="", version="4.20"):
    """A score from the measures of each staff. Without `parts`, all staves are one instrument's."""
    music = "".join(tags(Staff=staff) for staff in staves)
    score = head + (parts or part(*[""] * len(staves))) + music
    return f'<museScore version="{version}">{tags(Score=score)}</museScore>'


def read(*staves, **details):
    return only(parse(document(*staves, **details).encode()))
