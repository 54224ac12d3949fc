"""`ritornello families`: group the variants and duplicates of a collection."""

from typing import Annotated

from ritornello.cli import library_options, options
from ritornello.cli.collection import open_collection
from ritornello.cli.parameters import Option
from ritornello.cli.present import present
from ritornello.cli.tables.families import show_families
from ritornello.library.families import THRESHOLD


def command(
    library: library_options.CollectionPath,
    threshold: Annotated[
        float,
        Option("--threshold", metavar="T", help="From 0.1 to 1: how similar two lone tunes must be to join."),
    ] = THRESHOLD,
    title: library_options.Title = None,
    composer: library_options.Composer = None,
    key: library_options.Key = None,
    metre: library_options.Metre = None,
    instrument: library_options.Instrument = None,
    limit: Annotated[
        int, Option("--limit", min=0, metavar="N", help="Show the largest N; 0 shows all.")
    ] = 20,
    as_json: options.AsJson = False,
    output: options.Output = None,
    jobs: options.Jobs = 0,
    cluster: options.Cluster = None,
) -> None:
    """Group the variants of each tune, and mark duplicates."""
    with open_collection(library, output, jobs=jobs, cluster=cluster) as collection:
        families = collection.library.families(
            threshold=threshold,
            limit=limit,
            title=title,
            composer=composer,
            key=key,
            metre=metre,
            instrument=instrument,
            jobs=jobs,
            cluster=cluster,
        )
        present([families], show_families, as_json=as_json, output=output, inputs=collection.files)
