"""Training the melody model. Nothing here is installed; see docs/internals/training.md."""
