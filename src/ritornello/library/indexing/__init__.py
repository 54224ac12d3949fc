"""Adding files to a library, and committing them."""
