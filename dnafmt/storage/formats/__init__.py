"""Other tools' formats: readers for compressed or packed input, and writers for output."""
