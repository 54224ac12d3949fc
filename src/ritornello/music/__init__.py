"""The model of music that every other folder shares."""
