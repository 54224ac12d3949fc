"""The shapes of what release 1 returns, each a dict, [item] or type, and helpers that check them."""

import contextlib
import io
import json
import sys
from importlib.metadata import entry_points
from numbers import Integral, Real
from pathlib import Path

import numpy as np

import ritornello as rt

(SCRIPT,) = entry_points(group="console_scripts", name="ritornello")
COMMAND = [sys.executable, "-c", f"import sys, {SCRIPT.module} as m; sys.exit(m.{SCRIPT.attr}())"]

I, R, NONE = Integral, Real, type(None)
ABOUT = {"file": str, "title": str}
NOTE = {"onset": R, "duration": R, "pitch": I, "part": I}
PART = {"name": str, "channel": (I, NONE), "drums": bool}
PIECE = ABOUT | {"composer": str, "parts": [PART | {"program": (I, NONE)}], "notes": [NOTE]}
MELODY = ABOUT | {"method": str, "confidence": (R, NONE), "clear": bool, "notes": [NOTE]}
EXPLAINED = {"part": I, "name": str, "notes": I, "cluster": I} | dict.fromkeys(
    "share model mean_pitch entropy mean_velocity combined distance".split(), R
)
PASSAGE = {"bar": I, "beat": R, "part": I, "transformation": str, "similarity": R, "notes": [NOTE]}
THEME = {"kind": str, "label": str, "score": R, "reason": str, "model": I, "occurrences": [PASSAGE]}
THEMES = ABOUT | {"form": str, "themes": [THEME]}
SHARED = {"works": [ABOUT], "themes": [THEME | {"occurrences": [PASSAGE | ABOUT]}]}
PAIR = {"length": I, "first": I, "second": I}
PLACES = {f"{side}_{k}": t for side in ("first", "second") for k, t in (("part", I), ("bar", I), ("beat", R))}
PAIRS = ABOUT | {"pairs": [PAIR | PLACES]}
SUPPORT = {"support": I, "occurrences": [{"start": I, "length": I, "distance": I, "bar": I, "beat": R}]}
PROTOTYPES = ABOUT | {"prototypes": [{"intervals": [I]} | SUPPORT]}
COMMON = {"min_works": I, "works_read": I, "prototypes": [{"intervals": [I], "works": [ABOUT | SUPPORT]}]}
BAR_PATTERN = {"bars": [I], "starts": [I], "notes_before": I, "notes_after": I, "silent": bool}
BARS = ABOUT | {"sequence": [I], "bar_numbers": [I], "patterns": [BAR_PATTERN]}
WHERE = ABOUT | {"composer": str, "piece_id": I, "part": I, "part_name": str, "onset": R, "bar": I, "beat": R}
HIT = WHERE | {"errors": I, "score": R, "melody": bool}
HITS = {"query": str, "total": I, "hits": [HIT]}
SPAN = {"onset": R, "end": R, "bar": I, "beat": R, "last_bar": I, "length": I, "differing": list}
LIKENESS = WHERE | {"score": R, "transposition": I}
SIMILAR = {"query": str, "total": I, "warnings": list}
SIMILAR |= {"hits": [LIKENESS | {"similarity": R, "passage": SPAN, "query_passage": SPAN}]}
ADDED = dict.fromkeys(("added", "unchanged", "failed", "pieces", "notes"), I) | {"errors": (list, tuple)}
INFO = dict.fromkeys(("files", "pieces", "notes", "bytes", "format", "removed"), I) | {
    "engine": str,
    "settings": dict,
}
UPLOADED = ABOUT | {"id": str, "parts": [PART], "warnings": list}
PASSAGE_OBJECT = PASSAGE | {
    "piece": rt.Piece,
    "rows": np.ndarray,
    "differing": np.ndarray,
    "onset": R,
    "last_bar": I,
}


def fits(value, shape, path="value"):
    """Keys of JSON, or attributes of an object. A list must not be empty, so that no shape passes unseen."""
    if isinstance(shape, dict):
        for key, inner in shape.items():
            assert key in value if isinstance(value, dict) else hasattr(value, key), f"{path} lacks {key!r}"
            fits(value[key] if isinstance(value, dict) else getattr(value, key), inner, f"{path}.{key}")
    elif isinstance(shape, list):
        assert len(value), f"{path} is empty"
        for item in value:
            fits(item, shape[0], f"{path}[]")
    else:
        assert isinstance(value, shape), f"{path} is {type(value).__name__}"
    return value


def same(found, expected):
    assert found == expected, f"got {found!r:.200}, expected {expected!r:.200}"


def raises(error, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except error:
        return
    raise AssertionError(f"{function.__name__}{arguments!r:.80} {options} did not raise {error.__name__}")


def cli(*arguments, status=0):
    """Run the installed command in this process, and give its standard output."""
    out, err, before, code = io.StringIO(), io.StringIO(), sys.argv, 0
    sys.argv = ["ritornello", *map(str, arguments)]
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            code = SCRIPT.load()()
    except SystemExit as stop:
        code = stop.code
    finally:
        sys.argv = before
    assert (code or 0) == status, (
        f"ritornello {arguments}: status {code}, not {status}: {err.getvalue()[-200:]}"
    )
    return out.getvalue()


def lines(*arguments, status=0):
    return [json.loads(line) for line in cli(*arguments, "--json", status=status).splitlines()]


def one(*arguments, status=0):
    (found,) = lines(*arguments, status=status)
    return found


def library():
    opened = rt.Library("tunes.library")
    if not Path("tunes.library").exists():
        opened.add(["tunes"], jobs=1)
    return opened
