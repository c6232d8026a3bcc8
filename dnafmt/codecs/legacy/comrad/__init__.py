"""`comrad`: one grammar for the whole archive. `comrad_codec` reads it; `builder` makes it."""
