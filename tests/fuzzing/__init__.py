"""A mutation fuzzer for the parsers. Run it as `python -m tests.fuzzing FOLDER`."""
