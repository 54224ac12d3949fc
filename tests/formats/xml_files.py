"""Writing small XML files and zip files for tests."""

import io
import zipfile


def tags(**values):
    return "".join(
        f"<{tag}>{value}</{tag}>" for name, value in values.items() for tag in [name.replace("_", "-")]
    )


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, text in files.items():
            packed.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
