"""A pytest plugin that saves what the tests give to the parsers, since most of it is in no file."""

import hashlib
from importlib import import_module
from pathlib import Path

from tests.fuzzing.targets import TARGETS


def pytest_addoption(parser):
    parser.addoption("--harvest", type=Path, help="The folder for the seeds.")


def pytest_configure(config):
    for target in TARGETS.values():
        module = import_module(f"ritornello.formats.{target.module}")
        if hasattr(module, "parse"):
            module.parse = _saving(module.parse, config.option.harvest, target.extensions[0])


def pytest_collection_modifyitems(items):
    """Hypothesis's examples would outnumber the written ones."""
    items[:] = [item for item in items if not item.get_closest_marker("hypothesis")]


def _saving(parse, folder, extension):
    def parse_and_save(data):
        (folder / (hashlib.sha256(data).hexdigest()[:12] + extension)).write_bytes(data)
        return parse(data)

    return parse_and_save
