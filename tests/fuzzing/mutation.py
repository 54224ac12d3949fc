"""Mutations that know no format: of bytes, numbers, tokens and lines.

Each takes the data, a source of chance and a `Stock` of spare parts, and gives new data.
"""

import re
from dataclasses import dataclass

NUMBERS = [
    *(b"%d" % number for number in (0, 1, 2, 3, 5, 7, 12, 64, 99, 127, 128, 255, 256, 999, 1024, 9999)),
    *(b"%d" % (2**bits + off) for bits in (15, 16, 31, 32, 63, 64) for off in (-1, 0)),
    *b"-1 -2 -128 -99999 -9223372036854775809 0.5 0.001 1e-300 1e308 1e999 nan inf -inf 0x10 1_0 +1".split(),
    *b"1/0 0/0 0/4 -1/4 1/3 1/9999991 99999/1 1.5.5 007".split(),
    *(text.encode() for text in ("", " ", "²", "٣", "½", "1" * 30, "9" * 400, "9" * 5000)),
]
ODD_TEXT = [text.encode() for text in ("\0", "\r", "\t", "\n\n", "\x85", "\u2028", "\ufeff", "İ", "ß", "🎵")]
ODD_BYTES = [0, 1, 0x7F, 0x80, 0xF0, 0xF7, 0xFF]
MOST_BYTES = 200_000

_NUMBER = re.compile(rb"\d+(?:\.\d+)?")
_TOKEN = re.compile(rb"[A-Za-z]+|\d+|\s+|.", re.DOTALL)


@dataclass
class Stock:
    """The files of one format, and the words that its parser's source mentions."""

    files: list[bytes]
    words: list[bytes]


def copies(chance, size):
    """How often to repeat something of a size: mostly a few times, at times enough to show quadratic work."""
    if chance.random() < 0.985:
        return chance.choice((2, 2, 2, 3, 5, 17))
    return max(min(chance.choice((130, 1_100, 20_000)), MOST_BYTES // max(size, 1)), 2)


def change_byte(data, chance, stock):
    at = chance.randrange(len(data) + 1)
    byte = chance.choice(ODD_BYTES) if chance.random() < 0.5 else chance.randrange(256)
    return (
        data[:at] + bytes([byte]) * chance.choice((1, 1, 1, 2, 4)) + data[at + chance.choice((0, 1, 1, 4)) :]
    )


def overwrite_bytes(data, chance, stock):
    """Keeps the length, and so the offsets of a binary format."""
    at, size = chance.randrange(len(data) + 1), chance.choice((1, 1, 2, 4))
    new = bytes([chance.choice(ODD_BYTES)]) * size if chance.random() < 0.5 else chance.randbytes(size)
    return (data[:at] + new + data[at + size :])[: len(data)]


def cut_short(data, chance, stock):
    return data[: chance.randrange(len(data) + 1)]


def change_number(data, chance, stock):
    if not (numbers := list(_NUMBER.finditer(data))):
        return data
    start, stop = chance.choice(numbers).span()
    return data[:start] + chance.choice(NUMBERS) + data[stop:]


def change_tokens(data, chance, stock):
    return _change_items(_TOKEN.findall, data, chance, stock)


def change_lines(data, chance, stock):
    return _change_items(lambda text: text.splitlines(keepends=True), data, chance, stock)


def insert_word(data, chance, stock):
    tokens = _TOKEN.findall(data)
    at = chance.randrange(len(tokens) + 1)
    word = chance.choice(chance.choices((stock.words, NUMBERS, ODD_TEXT), (8, 1, 1))[0])
    tokens[at : at + chance.randrange(2)] = [word]
    return b"".join(tokens)


def change_cell(data, chance, stock):
    """Replace or extend one field of a table, keeping its columns."""
    cells = re.split(rb"([\t,\n])", data)
    at = 2 * chance.randrange((len(cells) + 1) // 2)
    spares = re.split(rb"[\t,\n]", chance.choice(stock.files))
    new = chance.choice(chance.choice((spares, spares, stock.words, NUMBERS)))
    cells[at] = chance.choice((new, new, cells[at] + new, new + cells[at], cells[at] + b" " + new))
    return b"".join(cells)


def change_encoding(data, chance, stock):
    encoding = chance.choice(("utf-16", "utf-16-be", "utf-32", "utf-8-sig", "cp1252", "shift_jis"))
    return data.decode(errors="replace").encode(encoding, errors="replace")


def _change_items(split, data, chance, stock):
    items = split(data)
    change_list(items, split(chance.choice(stock.files)), chance, len)
    return b"".join(items)


def change_list(items, spares, chance, size_of):
    """Delete, repeat or move a run of items, or put in a run of the spares."""
    start = chance.randrange(len(items) + 1)
    stop = start + chance.choice((1, 1, 1, 2, 3, 6))
    run = items[start:stop]
    match chance.choice(("delete", "repeat", "move", "borrow", "borrow")):
        case "delete":
            del items[start:stop]
        case "repeat":
            items[start:stop] = run * copies(chance, sum(map(size_of, run)))
        case "move":
            del items[start:stop]
            at = chance.randrange(len(items) + 1)
            items[at:at] = run
        case "borrow":
            at = chance.randrange(len(spares) + 1)
            items[start : start + chance.randrange(2)] = spares[at : at + stop - start]


TEXT = {
    change_tokens: 30,
    change_lines: 20,
    insert_word: 25,
    change_number: 15,
    change_byte: 4,
    cut_short: 1,
    change_encoding: 1,
}
"""Mutations, with their weights."""
TABLE = TEXT | {change_cell: 90}
BINARY = {overwrite_bytes: 10, change_byte: 2, cut_short: 1}


def mutate(data, weights, chance, stock):
    """Apply one mutation."""
    return chance.choices(list(weights), list(weights.values()))[0](data, chance, stock)
