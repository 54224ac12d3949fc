"""The families of a library, as results."""

THRESHOLD = 0.4
"""The similarity at which two lone tunes of a usual size are a family, unless the user gives another."""
LEAST_THRESHOLD = 0.1
