"""Pieces from the objects of other libraries."""
