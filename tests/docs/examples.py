"""Reading and running the examples in the manual. docs/architecture.md gives the conventions."""

import io
import os
import re
import shlex
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ritornello as rt
from benchmarks.synthesis import sing, write_wav
from ritornello.cli.app import main

ROOT = Path(__file__).parents[2]
TUTORIAL = ROOT / "docs" / "tutorial.md"
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
PAGES = [ROOT / "README.md", TUTORIAL, *GUIDES]

_BLOCK = re.compile(
    r"(?P<not_run><!-- not run: .+ -->\n)?"
    r'^```(?P<language>\w*)(?: title="(?P<file>.+)")?\n(?P<code>(?:.*\n)*?)```\n'
    r"(?:\n```text\n(?P<shown>(?:.*\n)*?)```\n)?",
    re.MULTILINE,
)
_SHELL_SYNTAX = re.compile(r"[<>|&;$*`]")
_COMPILING = "Compiling for this machine"


@dataclass(frozen=True)
class Example:
    """A fenced block, with the output that the page shows for it and where that stands in the page."""

    language: str
    code: str
    file: str | None
    shown: str | None
    shown_span: tuple[int, int]


def examples_in(text: str) -> list[Example]:
    return [
        Example(block["language"], block["code"], block["file"], block["shown"], block.span("shown"))
        for block in _BLOCK.finditer(text)
        if not block["not_run"]
    ]


@contextmanager
def readers_folder(page: Path) -> Iterator[None]:
    """Work in a new folder that holds only what the page's reader is told to have."""
    with TemporaryDirectory() as folder, chdir(folder):
        if page in GUIDES:
            for example in examples_in(TUTORIAL.read_text("utf-8")):
                if example.file:
                    Path(example.file).write_text(example.code, "utf-8")
            _record_a_hum()
        yield


def _record_a_hum() -> None:
    """Stand in for the reader, who is asked to hum the opening of Ode to Joy."""
    (tune,) = (piece for piece in rt.read_all("tunes.abc") if piece.title == "Ode to Joy")
    seconds = 0.5 * tune.duration[:15]
    write_wav(Path("hum.wav"), sing(tune.pitch[:15].astype(float) - 7, seconds, np.random.default_rng(0)))


def run_examples(text: str) -> list[tuple[Example, str]]:
    """Run a page's examples in order, in the working folder, and give each with what it printed."""
    results = []
    with ExitStack() as servers:
        for example in examples_in(text):
            printed = io.StringIO()
            try:
                with redirect_stdout(printed), redirect_stderr(printed):
                    _run(example, servers)
            except Exception as error:
                error.add_note(f"In this example:\n{example.code}which printed:\n{printed.getvalue()}")
                raise
            lines = [line for line in printed.getvalue().splitlines() if not line.startswith(_COMPILING)]
            results.append((example, "".join(line.rstrip() + "\n" for line in lines)))
    return results


def refreshed(text: str) -> str:
    """A page with what its examples print now in place of the output that it shows."""
    for example, printed in reversed(run_examples(text)):
        if example.shown is not None:
            start, end = example.shown_span
            text = text[:start] + printed + text[end:]
    return text


def _run(example: Example, servers: ExitStack) -> None:
    if example.file:
        Path(example.file).write_text(example.code, "utf-8")
    elif example.language == "python":
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            exec(example.code, {"__name__": "__main__"})
    elif example.language != "sh":
        raise ValueError(f"a block of {example.language!r} cannot be run")
    elif all(_is_plain_command(line) for line in example.code.splitlines()):
        for line in example.code.splitlines():
            _run_command(shlex.split(line, comments=True)[1:], servers)
    else:
        _run_in_shell(example.code)


def _is_plain_command(line: str) -> bool:
    command = line.partition(" # ")[0]
    return command.startswith("ritornello ") and not _SHELL_SYNTAX.search(command)


def _run_command(arguments: list[str], servers: ExitStack) -> None:
    """Run it in this process, which saves a second or two of loading."""
    if arguments[0] == "serve":
        servers.enter_context(serving(arguments[1:]))
        return
    try:
        main(arguments)
    except SystemExit as stop:
        if stop.code:
            raise RuntimeError(f"exit status {stop.code}") from None


def _run_in_shell(script: str) -> None:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    print(done.stdout, end="")
    done.check_returncode()


@contextmanager
def serving(arguments: list[str]) -> Iterator[str]:
    """Run `ritornello serve` on a free port of 127.0.0.1, and give its address."""
    command = [sys.executable, "-m", "ritornello", "serve", *arguments, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())
            if address is None:
                raise RuntimeError("the server did not start")
            yield address[0]
        finally:
            server.terminate()
