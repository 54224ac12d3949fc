"""Training the melody model. Nothing here is installed; see docs/melody.md."""
