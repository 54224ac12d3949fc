"""Beat tracking: whether a file's grid is real, and where the beats fall if it is not."""
