"""How the notes are heard: as voices, in a metre."""
