"""One module a command. Each imports NumPy and the rest only when it runs, to keep `--help` quick."""
