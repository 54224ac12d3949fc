"""Small MusicXML documents."""

from ritornello.formats.musicxml import parse
from tests.formats.scores import only
from tests.formats.xml_files import tags


def note(name, duration=1, more=""):
    pitch = tags(step=name[0], alter=name.count("#") - name.count("b"), octave=name[-1])
    return tags(note=("<rest/>" if name == "r" else tags(pitch=pitch)) + tags(duration=duration) + more)


def backup(duration):
    return tags(backup=tags(duration=duration))


def attributes(divisions=1, beats=2, more=""):
    return tags(attributes=tags(divisions=divisions, time=tags(beats=beats, beat_type=4)) + more)


def document(*parts, head="", entry="", numbers=range(1, 99)):
    """A score from parts, each a list of measures."""
    listed = "".join(f'<score-part id="P{index}">{entry}</score-part>' for index in range(len(parts)))
    music = "".join(
        f'<part id="P{index}">'
        + "".join(
            f'<measure number="{number}">{bar}</measure>' for number, bar in zip(numbers, bars, strict=False)
        )
        + "</part>"
        for index, bars in enumerate(parts)
    )
    return f"<score-partwise>{head}<part-list>{listed}</part-list>{music}</score-partwise>"


def read(*parts, **details):
    return only(parse(document(*parts, **details).encode()))
