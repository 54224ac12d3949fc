"""The program that runs Verovio: a JSON list of MEI documents in, one line with a time map for each out.

It is run by its path and imports nothing of Ritornello's, so that it starts quickly.
"""

import json
import sys


def main() -> None:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"inputFrom": "mei", "breaks": "none", "expandNever": True})
    for document in json.load(sys.stdin):
        loaded = toolkit.loadData(document)
        time_map = (
            toolkit.renderToTimemap({"includeMeasures": True, "includeRests": True}) if loaded else None
        )
        print(json.dumps(time_map), flush=True)


if __name__ == "__main__":
    main()
