"""Small pieces for tests."""

from fractions import Fraction

from ritornello.music.bars import Bars
from ritornello.music.building import build_piece
from ritornello.music.pitch import parse_pitch

TICKS = 48


def piece_of(notes, metre=None, **details):
    """A piece from `(onset, duration, pitch[, part])` in quarter notes."""
    onsets = [round(note[0] * TICKS) for note in notes]
    durations = [round(note[1] * TICKS) for note in notes]
    end = max(
        (onset + max(duration, 1) for onset, duration in zip(onsets, durations, strict=True)), default=0
    )
    metres = [(0, *metre)] if metre else []
    return build_piece(
        onset_ticks=onsets,
        duration_ticks=durations,
        pitch=[note[2] for note in notes],
        part=[note[3] if len(note) > 3 else 0 for note in notes],
        bars=Bars.from_metres(
            metres, first_tick=min(onsets, default=0), end_tick=end, ticks_per_quarter=TICKS
        ),
        ticks_per_quarter=TICKS,
        **details,
    )


def tune(*parts, metre=None, **details):
    """A spelled piece, one string a part: "C4 D4:1/2 E4 r:2". A length in quarters holds until the next."""
    notes, steps = [], []
    for part, text in enumerate(parts):
        time, length = Fraction(0), Fraction(1)
        for word in text.replace("|", " ").split():
            name, _, value = word.partition(":")
            length = Fraction(value) if value else length
            if name != "r":
                pitch, step = parse_pitch(name)
                notes.append((time, length, pitch, part))
                steps.append(step)
            time += length
    return piece_of(notes, metre, given_morphetic=steps, notated=True, **details)


def write_csv(path, piece):
    """Save a piece as a note list, and give its path."""
    path.write_text(
        "onset,duration,pitch,part\n" + "".join(",".join(map(str, note)) + "\n" for note in piece)
    )
    return path
