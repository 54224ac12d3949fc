"""Release 1's commands, flags, JSON keys and exit statuses, which every later release keeps."""

import json
import subprocess
from pathlib import Path

import numpy as np

import ritornello as rt
from tests.release_1.inputs import (
    BOOK,
    COUSIN,
    DUET,
    FATE,
    FATE_FILE,
    LOWER,
    METHODS,
    QUERIES,
    SONG,
    SYMBOLS,
    UPPER,
    naive_pairs,
)
from tests.release_1.shapes import (
    ADDED,
    BARS,
    COMMAND,
    COMMON,
    EXPLAINED,
    HITS,
    INFO,
    MELODY,
    PAIR,
    PAIRS,
    PIECE,
    PROTOTYPES,
    SHARED,
    SIMILAR,
    THEMES,
    cli,
    fits,
    lines,
    one,
    same,
)

BATCH = {
    "notes": PIECE,
    "melody": MELODY,
    "themes": THEMES,
    "pairs": PAIRS,
    "bars": BARS,
    "prototypes": PROTOTYPES,
}


def test_shared_flags_and_statuses():
    for command, shape in BATCH.items():
        extra = ["--min-support", 3] if command == "prototypes" else []
        found = fits(one(command, SONG, "--jobs", 1, *extra), shape, command)
        assert cli(command, SONG, "--limit", 1, *extra).strip()
        for flag in ("-o", "--output"):
            cli(command, SONG, flag, f"{command}{flag}.json", *extra)
            same(json.loads(Path(f"{command}{flag}.json").read_text()), found)
        same(len(lines(command, "bad.mid", SONG, status=1)), 1)
        cli(command, SONG, "--nonsense", status=2), cli(command, SONG, "-o", "a.nonsense", status=2)
    same(
        [found["title"] for found in lines("notes", "tunes")],
        ["Up", "Down", "Cousin", "duet", "Fate", "Song"],
    )
    cli("melody", BOOK, "-o", "tune.mid")
    assert Path("tune-1.mid").exists() and Path("tune-2.mid").exists()
    assert any(letter.isdigit() for letter in cli("--version"))
    usage = cli("--help")
    assert all(name in usage for name in [*BATCH, "demo", "index", "search", "similar", "library", "serve"])
    fits(one("demo"), THEMES), cli("demo", "-o", "demo.json"), cli("demo", "--output", "demo.csv")
    for arguments, status in ((["notes", "a.csv"], 0), (["notes", "bad.mid"], 1), (["nonsense"], 2)):
        same(subprocess.run(COMMAND + arguments, capture_output=True, timeout=50).returncode, status)


def test_analysis_flags():
    for method in METHODS:
        same(one("melody", DUET, "--method", method)["method"], method)
    fits(one("melody", DUET, "--explain"), MELODY | {"parts": [EXPLAINED]})
    for kind in ("motif", "theme", "section"):
        assert {theme["kind"] for theme in one("themes", SONG, "--kind", kind)["themes"]} <= {kind}
    fits(one("themes", "--across", SONG, COUSIN), SHARED)
    for method in ("scan", "jumps"):
        found = fits(
            one("pairs", "--symbols", SYMBOLS, "--method", method, "--min-length", 2), {"pairs": [PAIR]}
        )
        same(
            {(p["length"], p["first"], p["second"]) for p in found["pairs"]}, naive_pairs(SYMBOLS.split(), 2)
        )
    duet = rt.read(DUET)
    found = one("pairs", DUET, "--holes", "--part", "all", "--classes", "contour")
    same(
        fits(found, PAIRS)["pairs"],
        rt.maximal_pairs(duet, holes=True, part="all", classes="contour").to_dict()["pairs"],
    )
    flags = "--min-length 7 --max-length 7 --similarity 100% --overlap 0 --min-support 2".split()
    flags += "--part Flute --all".split()
    for method in ("scan", "rtree"):
        found = one("prototypes", DUET, *flags, "--method", method)["prototypes"]
        same([(p["intervals"], p["support"]) for p in found], [([2, 2, 1, 2, -2, -1, -2], 2)])
    fits(one("prototypes", SONG, COUSIN, "--min-works", 2, "--min-support", 1, "--min-length", 15), COMMON)
    found = one("bars", DUET, "--part", 1, "--min-length", 2, "--ignore-rhythm", "--method", "exact")
    same(
        (found["sequence"], found["bar_numbers"], found["patterns"][0]["starts"]),
        ([0, 1, 0, 1], [1, 2, 3, 4], [0, 2]),
    )
    fits(one("bars", SONG, "--method", "lz78"), BARS | {"patterns": list})


def test_library_commands():
    at = "cli.library"
    same(fits(one("index", at, "tunes", "--jobs", 1), ADDED)["added"], 5)
    same(one("index", at, "tunes", "bad.mid", status=1)["failed"], 1)
    for syntax, query in QUERIES:
        same(fits(one("search", at, query, "--as", syntax, "--title", "fate"), HITS)["hits"][0]["onset"], 0.5)
    flags = "--same-key --at-start --composer beeth --key Cm --metre 2/4 --instrument violin".split()
    flags += "--errors 1 --limit 5".split()
    same(one("search", at, "G4 G4 G4 Eb4", "--rhythm", "8 8 8 2", *flags)["total"], 1)
    same(
        [
            found["total"]
            for found in lines("search", at, "GGG_E4", "G2GG_E4", "--as", "abc", "--same-rhythm")
        ],
        [1, 0],
    )
    same(one("search", at, FATE_FILE)["total"], 1)
    assert len(fits(one("similar", at, SONG, "--limit", 2), SIMILAR)["hits"]) <= 2
    for flag in ("-o", "--output"):
        (
            cli("search", at, FATE_FILE, flag, f"hits{flag}.json"),
            cli("similar", at, SONG, flag, f"like{flag}.json"),
        )
        fits(json.loads(Path(f"hits{flag}.json").read_text()), HITS)
        fits(json.loads(Path(f"like{flag}.json").read_text()), SIMILAR)
    cli("search", at, "G4 H4", status=2), cli("search", "missing.library", "G4 E4", status=1)
    cli("similar", at, "bad.mid", status=1), cli("serve", "missing.library", "--port", 0, status=1)
    same(fits(one("library", "info", at), INFO)["pieces"], 6)
    same(one("library", "remove", at, BOOK)["removed"], 1)
    same(fits(one("library", "compact", at, "--jobs", 1), INFO)["removed"], 0)
    info = one(
        "library", "rebuild", at, "--engine", "suffix-tree", "--setting", "buffer_pages=64", "--jobs", 1
    )
    same((fits(info, INFO)["engine"], info["settings"]["buffer_pages"]), ("suffix-tree", 64))
    same(fits(one("library", "check", at), {"ok": bool, "problems": list})["ok"], True)
    one(
        "index",
        "tree2.library",
        DUET,
        "--melody-only",
        "--engine",
        "suffix-tree",
        "--setting",
        "layout=array",
    )
    assert one("library", "info", "tree2.library")["notes"] < len(UPPER + LOWER)


def test_cluster():
    from distributed import LocalCluster

    options = dict(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1")
    with LocalCluster(
        **options, scheduler_port=0, dashboard_address="127.0.0.1:0", local_directory=str(Path.cwd())
    ) as own:
        address = own.scheduler_address
        for command in BATCH:
            same(one(command, SONG, "--cluster", address), one(command, SONG))
        same(one("index", "far.library", FATE_FILE, "--cluster", address)["added"], 1)
        same(rt.Library("far.library").add([SONG], cluster=address).added, 1)
        common = rt.find_common_prototypes([FATE, FATE], min_length=7, min_support=1, cluster=address)
        same([found.intervals for found in common], [tuple(np.diff(FATE).tolist())])
