"""Everything that is reached by a URL, through fsspec."""
