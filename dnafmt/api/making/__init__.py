"""The functions that make an archive: from files, or from other archives."""
