"""Mutations that keep a file well formed, so that it gets past its parser's first checks."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from copy import deepcopy
from functools import lru_cache, partial

from lxml import etree

from tests.fuzzing import mutation
from tests.fuzzing.mutation import NUMBERS, change_list, copies

_PARSER = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
_NAME = re.compile(rb"[A-Za-z][\w.-]*")


@lru_cache(maxsize=4096)
def _elements_of(data):
    try:
        return list(etree.fromstring(data, _PARSER).iter("{*}*"))
    except (etree.XMLSyntaxError, ValueError):
        return []


def change_xml(data, chance, stock):
    try:
        root = etree.fromstring(data, _PARSER)
    except (etree.XMLSyntaxError, ValueError):
        return data
    elements = list(root.iter("{*}*"))
    spares = _elements_of(chance.choice(stock.files))[1:] or elements
    change = chance.choice((_change_value, _change_value, _change_name, _change_tree, _graft, _graft))
    try:
        change(elements, spares, chance, stock)
    except ValueError:  # lxml refuses what XML cannot hold.
        return data
    return etree.tostring(root)


def _value(elements, chance, stock):
    """A number, one of the parser's words, or a value from elsewhere, such as a reference to an id."""
    other = chance.choice(elements)
    known = chance.choice([other.text or "", *other.attrib.values()])
    number, word = chance.choice(NUMBERS).decode(), chance.choice(stock.words).decode()
    renumbered = re.sub(r"\d+", number, known, count=1)
    return chance.choice((number, number, str(chance.randrange(-2, 9)), word, known, f"#{known}", renumbered))


def _change_value(elements, spares, chance, stock):
    places = [(each, name) for each in elements for name in [*each.attrib, *[None] * bool(each.text)]]
    element, name = chance.choice(places or [(elements[0], None)])
    value = _value(chance.choice((elements, spares, [element])), chance, stock)
    if name is None:
        element.text = value
    elif chance.random() < 0.2:
        del element.attrib[name]
    else:
        element.set(name, value)


def _change_name(elements, spares, chance, stock):
    """Give an element a new tag, child or attribute that the parser knows."""
    element = chance.choice(elements)
    name = chance.choice([word for word in stock.words if _NAME.fullmatch(word)]).decode()
    tag = etree.QName(etree.QName(element).namespace, name)
    match chance.choice(("tag", "child", "attribute")):
        case "tag":
            element.tag = tag
        case "child":
            etree.SubElement(element, tag).text = _value(spares, chance, stock)
        case "attribute":
            element.set(name, _value(elements, chance, stock))


def _change_tree(elements, spares, chance, stock):
    element = chance.choice(elements)
    if (parent := element.getparent()) is None:
        return
    match chance.choice(("delete", "repeat", "repeat", "move", "nest")):
        case "delete":
            parent.remove(element)
        case "repeat":
            for _ in range(copies(chance, len(etree.tostring(element))) - 1):
                element.addnext(deepcopy(element))
        case "move":
            chance.choice(elements).append(element)
        case "nest":
            for _ in range(min(copies(chance, 1), 240)):
                outer = etree.Element(parent.tag, parent.attrib)
                element.addprevious(outer)
                outer.append(element)


def _graft(elements, spares, chance, stock):
    """Bring in an element or attributes of another file, where that file has them if such a place exists."""
    spare = chance.choice(spares)
    twins = [each for each in elements if each.tag == spare.tag]
    if twins and spare.attrib and chance.random() < 0.4:
        chance.choice(twins).attrib.update(spare.attrib)
        return
    home = spare.getparent()
    parent = chance.choice(
        [each for each in elements if home is not None and each.tag == home.tag] or elements
    )
    parent.insert(chance.randrange(len(parent) + 1), deepcopy(spare))


_TRACK = re.compile(rb"MTrk....(.*?)(?=MTrk|\Z)", re.DOTALL)
_DELTA = rb"[\x80-\xff]{0,3}[\0-\x7f]"
_SIZED = b"|".join(re.escape(bytes([size])) + b".{%d}" % size for size in range(128))
_EVENT = re.compile(
    rb"%b(?:(?:\xff.|[\xf0\xf7])(?:%b)|[\xc0-\xdf].|[\x80-\xef]?..)|." % (_DELTA, _SIZED), re.DOTALL
)
_FIRST_DELTA = re.compile(_DELTA)
_DELTAS = (b"\0", b"\1", b"\x7f", b"\xff\x7f", b"\xff\xff\x7f", b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff\x7f")
_META_TYPES = (0, 1, 3, 4, 5, 6, 7, 9, 0x20, 0x21, 0x2F, 0x51, 0x51, 0x54, 0x58, 0x58, 0x59, 0x7F)


def change_midi(data, chance, stock):
    """Change the events or the tracks, and write true lengths."""
    tracks, spares = _TRACK.findall(data), _TRACK.findall(chance.choice(stock.files))
    if not tracks or chance.random() < 0.1:
        change_list(tracks, spares, chance, len)
    else:
        at = chance.randrange(len(tracks))
        tracks[at] = _change_events(tracks[at], b"".join(spares), chance, stock)
    header = data[:10] + min(len(tracks), 0xFFFF).to_bytes(2) + data[12:14]
    return header + b"".join(b"MTrk" + len(track).to_bytes(4) + track for track in tracks)


def _change_events(track, spare, chance, stock):
    events = _EVENT.findall(track) or [b""]
    at = chance.randrange(len(events))
    match chance.choice(("list", "list", "delta", "byte", "meta")):
        case "list":
            change_list(events, _EVENT.findall(spare), chance, len)
        case "delta":
            events[at] = _FIRST_DELTA.sub(chance.choice(_DELTAS), events[at], count=1)
        case "byte":
            events[at] = mutation.overwrite_bytes(events[at], chance, stock)
        case "meta":
            numbers = bytes(chance.choices([*mutation.ODD_BYTES, 2, 3, 6, 30], k=chance.randrange(6)))
            body = chance.choice((numbers, numbers, chance.choice(stock.words)[:127]))
            events.insert(at, bytes([0, 0xFF, chance.choice(_META_TYPES), len(body)]) + body)
    return b"".join(events)


_MEMBER_NAMES = [
    *["a.mid", "b/c.abc", "d.krn", "e.xml", "f.mxl", "g.mscz", "g.mscx", "h.csv", "i.gp5", "j", "k.mid.gz"],
    *["l.zip", "m.tar", "n.tgz", "META-INF/container.xml", "../o.abc", "/p.abc", "q\\r.abc", "s/", ".t.abc"],
    *["", "é曲.abc", "u" * 300 + ".abc", "a.mid/v.mid"],
]
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_ZIP_HEADER = re.compile(rb"PK(?:\x01\x02|\x03\x04|\x05\x06|\x06\x06|\x06\x07)")
_TAR_TYPES = [bytes([letter]) for letter in b"0000000012357LKSxg"]
_TAR_FIELDS = ((124, 12), (124, 12), (156, 1), (0, 100), (100, 8), (257, 8), (345, 155), (386, 24), (482, 13))
_PAX_KEYS = ["size", "path", "hdrcharset", "mtime"] + [
    f"GNU.sparse.{key}" for key in ("size", "map", "major", "minor", "realsize", "offset", "numbytes")
]
_COMPRESSORS = (
    partial(gzip.compress, mtime=0),
    partial(bz2.compress, compresslevel=1),
    partial(lzma.compress, preset=0),
)


def zipped(members, chance):
    """A zip file of each `(name, content)`, at times with a wrong field in one of its headers."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in dict(members).items():
            archive.writestr(
                zipfile.ZipInfo(name or " "), content, chance.choices(_ZIP_METHODS, (8, 16, 1, 1))[0]
            )
    data = buffer.getvalue()
    if chance.random() < 0.4:
        at = chance.choice([header.end() for header in _ZIP_HEADER.finditer(data)])
        data = data[:at] + mutation.overwrite_bytes(data[at : at + 44], chance, None) + data[at + 44 :]
    return data


def _tarred(members, chance):
    """A tar file, whose wrong fields have true checksums."""
    blocks = []
    for name, content in members:
        info = tarfile.TarInfo(name)
        info.size, info.type = len(content), chance.choice(_TAR_TYPES)
        if chance.random() < 0.2:
            info.pax_headers = {key: chance.choice(NUMBERS).decode() for key in chance.sample(_PAX_KEYS, 3)}
        headers = info.tobuf(chance.choice((tarfile.PAX_FORMAT, tarfile.GNU_FORMAT)))
        last = bytearray(headers[-512:])
        if chance.random() < 0.2:
            at, size = chance.choice(_TAR_FIELDS)
            value = chance.choice(
                (chance.choice(NUMBERS), b"7" * size, b"\x80" + b"\1" * size, b"\xff" * size)
            )
            last[at : at + size] = value[:size].ljust(size, b"\0")
            last[148:156] = b" " * 8
            last[148:156] = b"%06o\0 " % sum(last)
        blocks += [headers[:-512], bytes(last), content, bytes(-len(content) % 512)]
    return b"".join(blocks) + bytes(1024)


def make_archive(data, chance, stock):
    """Pack the data, which may be an archive, with some other files."""
    contents = [data, *chance.choices(stock.files, k=chance.randrange(3))]
    members = [(chance.choice(_MEMBER_NAMES), content) for content in contents]
    packed = chance.choice((zipped, zipped, _tarred, _tarred, lambda *_: data))(members, chance)
    return chance.choice(_COMPRESSORS)(packed) if chance.random() < 0.3 else packed


def zip_score(data, chance, stock, *, name):
    """Pack a score as .mxl and .mscz files are."""
    manifest = b'<container><rootfiles><rootfile full-path="%b"/></rootfiles></container>' % name.encode()
    if chance.random() < 0.3:
        manifest = mutation.mutate(manifest, XML, chance, stock)
    members = [("META-INF/container.xml", manifest), (name, data), (f"Excerpts/{name}", b"")]
    return zipped([member for member in members if chance.random() < 0.9], chance)


XML = {change_xml: 100, mutation.change_number: 4, mutation.change_tokens: 1, mutation.change_byte: 1}
MIDI = {change_midi: 40} | mutation.BINARY
ARCHIVE = {make_archive: 30} | mutation.BINARY
