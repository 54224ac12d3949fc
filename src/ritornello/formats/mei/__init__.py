"""MEI, versions 3 to 5.

`copies` and `markup` reduce the XML to one plain reading. `movement` then runs the steps: gather the layers
into events, time them, make the notes, and add the markings.
"""

from ritornello.formats.mei.document import parse

__all__ = ["parse"]
