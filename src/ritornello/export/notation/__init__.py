"""Notation made from a table of notes: staves, clefs, voices, note values, beams and accidentals."""
