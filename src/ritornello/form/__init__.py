"""Sections and form: self-similarity, segmentation and lettering."""
