"""Random access: from a name to a record, and from a position to its letters."""
