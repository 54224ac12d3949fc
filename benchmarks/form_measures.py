"""How well sections agree with an analyst's: F1 of their boundaries, and of pairs of moments."""

from collections import Counter
from typing import Any

import numpy as np

Json = dict[str, Any]
Cuts = list[tuple[float, str]]  # Each section's start in bars, and its label without primes.
FORM_NAMES = {
    "rondo": ("rondo", "sonata-rondo"),
    "variations": ("variations",),
    "binary": ("binary", "rounded binary"),
    "ternary": ("ternary",),
    "minuet-and-trio": ("minuet and trio",),
    "rag": ("strains",),
    "strophic": ("strophic",),
}


def readings(result: Json, bars: list[float]) -> list[Cuts]:
    """Analysts cut more or less finely, so `sections` is read three ways.

    As given; with each transition and closing joined to the section before; and by `group`.
    """
    sections = result["sections"]
    starts = np.interp([0, *(section["onset"] for section in sections[1:])], bars, range(len(bars))).tolist()
    given, coarser, grouped = [], [], []
    for start, section, before in zip(starts, sections, [None, *sections], strict=False):
        label, group = section["label"].rstrip("'′"), section.get("group")
        given.append((start, label))
        if not before or section.get("role") not in ("transition", "closing"):
            coarser.append((start, label))
        if not before or not group or group != before.get("group"):
            grouped.append((start, (group or label).rstrip("'′")))
    return [given, coarser, grouped]


def form_marks(found: Cuts, truth: Cuts, length: int) -> tuple[float, float]:
    """F1 of the inner boundaries, paired within a bar; and of the pairs of moments that share a label."""
    from mir_eval.util import match_events

    ours, theirs = (np.array([start for start, _ in sections]) for sections in (found, truth))
    hits = len(match_events(theirs[1:], ours[1:], 1.001)) if len(ours) > 1 else 0
    moments = np.arange(0.125, length, 0.25)
    a, b = (
        [s[n - 1][1] for n in np.searchsorted(starts, moments)]
        for s, starts in ((found, ours), (truth, theirs))
    )
    both, first, second = (
        sum(n * (n - 1) for n in Counter(labels).values()) for labels in (zip(a, b, strict=True), a, b)
    )
    return 2 * hits / (len(ours) + len(theirs) - 2), 2 * both / (first + second)


def name_marks(name: str | None, labels: Json) -> dict[str, list[bool]]:
    """Whether sonata form is called so, whether other forms are, and whether a labelled name is given."""
    parts = {section["label"] for section in labels["sections"]}
    return {
        "sonata_named": [name == "sonata"] if {"first theme", "development"} <= parts else [],
        "sonata_wrongly": [name == "sonata"] if "first theme" not in parts else [],
        "named": [name in FORM_NAMES[labels["form"]]] if labels.get("form") in FORM_NAMES else [],
    }
