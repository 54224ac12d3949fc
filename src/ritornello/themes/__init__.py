"""Ranked motifs, themes and sections."""
