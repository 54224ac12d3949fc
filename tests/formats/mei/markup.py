"""Short ways to write MEI in tests."""

from ritornello.formats.mei import parse
from tests.formats.scores import only

TWO_STAVES = '<staffDef n="1"/><staffDef n="2"/>'
PIANO = f'<staffGrp symbol="brace">{TWO_STAVES}</staffGrp>'


def note(name, more="", dur=4):
    return f'<note pname="{name[0]}" oct="{name[1]}" dur="{dur}" {more}/>'


def notes(names, dur=4):
    """Notes whose ids are their names."""
    return "".join(note(name, f'xml:id="{name}"', dur) for name in names.split())


def measure(*staves, marks="", more=""):
    """Each staff is the content of its one layer, or a list of those of several."""
    music = ""
    for number, staff in enumerate(staves, 1):
        layers = enumerate([staff] if isinstance(staff, str) else staff, 1)
        music += (
            f'<staff n="{number}">'
            + "".join(f'<layer n="{n}">{one}</layer>' for n, one in layers)
            + "</staff>"
        )
    return f"<measure {more}>{music}{marks}</measure>"


def movement(*measures, staves='<staffDef n="1" lines="5"/>', more="", metre=(4, 4)):
    attributes = f'meter.count="{metre[0]}" meter.unit="{metre[1]}" {more}'
    definition = f"<scoreDef {attributes}><staffGrp>{staves}</staffGrp></scoreDef>"
    return f"<mdiv><score>{definition}<section>{''.join(measures)}</section></score></mdiv>"


def document(*movements, head=""):
    music = f"<meiHead>{head}</meiHead><music><body>{''.join(movements)}</body></music>"
    return f'<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0">{music}</mei>'.encode()


def read(*measures, **details):
    return only(parse(document(movement(*measures, **details))))
