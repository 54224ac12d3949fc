"""The figure of `benchmarks.suffix_tree`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from ritornello.library.engines.suffix_tree.settings import PAGE_SIZES

if TYPE_CHECKING:
    from benchmarks.suffix_tree import Outcome

ByLayout = dict[str, list["Outcome"]]

_STYLES = {
    "array": {"label": "child array", "color": "#D55E00", "marker": "s"},
    "list": {"label": "sibling list", "color": "#009E73", "marker": "^"},
    "paal": {"label": "PAAL", "color": "#0072B2", "marker": "o"},
}


def draw(
    path: Path,
    buffer_sizes: Sequence[int],
    buffers: dict[str, ByLayout],
    page_sizes: ByLayout,
    variations: dict[str, "Outcome"],
) -> None:
    figure = Figure(figsize=(10.5, 9.5), layout="constrained")
    top, middle, bottom = figure.subfigures(3, 1)

    top.suptitle("Page misses while building, by layout, policy and buffer", fontweight="bold")
    for axes, (policy, layouts) in zip(top.subplots(1, 3, sharey=True), buffers.items(), strict=True):
        _curves(axes, buffer_sizes, layouts, "misses")
        axes.set(title=policy.upper(), xlabel="pages of 4 KiB in the buffer")
    top.axes[0].legend(frameon=False)

    middle.suptitle("Page size, with 1 MiB of buffer and LRU", fontweight="bold")
    titles = {"misses": "page misses", "megabytes_moved": "MB read and written", "megabytes": "MB on disk"}
    for axes, (measure, title) in zip(middle.subplots(1, 3), titles.items(), strict=True):
        _curves(axes, [size // 1024 for size in PAGE_SIZES], page_sizes, measure)
        axes.set(title=title, xlabel="KiB a page")

    bottom.suptitle("Order, forest, alphabet and regrouping, with PAAL, LRU and 256 pages", fontweight="bold")
    titles = {"misses": "misses building", "misses_a_search": "misses a search", "megabytes": "MB on disk"}
    for axes, (measure, title) in zip(bottom.subplots(1, 3, sharey=True), titles.items(), strict=True):
        values = [getattr(outcome, measure) for outcome in variations.values()]
        bars = axes.barh(list(variations), values, color=_STYLES["paal"]["color"])
        axes.bar_label(bars, fmt="{:,.0f}" if measure == "misses" else "{:.1f}", padding=3, fontsize=8)
        axes.set(title=title, xticks=[], xlim=(0, 1.25 * max(values)), ylim=(len(values) - 0.4, -0.6))
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, dpi=90, metadata={"Software": None} if path.suffix == ".png" else None)


def _curves(axes: Axes, places: Sequence[int], layouts: ByLayout, measure: str) -> None:
    for layout, outcomes in layouts.items():
        axes.loglog(places, [getattr(outcome, measure) for outcome in outcomes], **_STYLES[layout])
    axes.set_xticks(places, [f"{place:,}" for place in places])
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
