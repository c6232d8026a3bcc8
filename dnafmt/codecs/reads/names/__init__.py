"""`names`: lines in columns, each field coded by how it differs from the one above it."""
