"""Pieces with one note a bar, written as text such as "|: a b [1 c :| [2 d"."""

from ritornello.music.markings import Markings, Sign, Words
from tests.making import TICKS, piece_of

KINDS = {
    "|:": "repeat start",
    ":|": "repeat end",
    "||": "double bar",
    "|]": "final bar",
    "segno": "segno",
    "coda": "coda",
    "to-coda": "to coda",
    "DC": "da capo",
    "DS": "dal segno",
    "fine": "fine",
}


def signed(text, order="", order_takes_repeats=False):
    """A letter is a bar of 1/4. ":|3" is played three times, "[1,2" is an ending, and "@A" a section."""
    notes, signs, words = [], [], []
    for word in text.split():
        tick = TICKS * len(notes)
        if word in KINDS:
            signs.append(Sign(tick, KINDS[word]))
        elif word.startswith(":|"):
            signs.append(Sign(tick, "repeat end", times=int(word[2:])))
        elif word.startswith("["):
            signs.append(Sign(tick, "ending", passes=tuple(map(int, word[1:].split(",")))))
        elif word.startswith("@") or word == "Trio":
            words.append(Words(tick, "heading" if word == "Trio" else "section", word.lstrip("@")))
        else:
            notes.append((len(notes), 1, ord(word)))
    markings = Markings(
        tuple(signs), tuple(words), order=tuple(order), order_takes_repeats=order_takes_repeats
    )
    return piece_of(notes, (1, 4), notated=True, markings=markings)


def letters(piece):
    return "".join(map(chr, piece.pitch))
