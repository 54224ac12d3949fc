"""Melodies typed on one line: note names, note values, ABC fragments and the Plaine & Easie Code.

A wrong symbol raises `InputError`, with a message that points at it.
"""
