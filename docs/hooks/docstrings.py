"""A Griffe extension that corrects two things in how mkdocstrings reads our docstrings."""

from typing import Any

import griffe


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **context: Any) -> None:
        if obj.docstring is None:
            return
        _head_examples(obj.docstring)
        if isinstance(obj, griffe.Function):
            _use_real_defaults(obj)


def _head_examples(docstring: griffe.Docstring) -> None:
    """A doctest with no heading would be read as Markdown."""
    if "Examples\n---" not in docstring.value:
        docstring.value = docstring.value.replace("\n>>> ", "\nExamples\n--------\n>>> ", 1)


def _use_real_defaults(function: griffe.Function) -> None:
    """Griffe takes the first of a set of choices for the default, whatever the signature says."""
    for section in function.docstring.parsed:
        if isinstance(section, griffe.DocstringSectionParameters):
            for parameter in section.value:
                if parameter.name in function.parameters:
                    parameter.value = function.parameters[parameter.name].default
