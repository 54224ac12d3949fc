"""The themes that a musician would name: phrases of the tune, ranked by what they do in the piece."""
