"""Patterns within one voice: finding their occurrences, and ranking them by minimum description length."""
