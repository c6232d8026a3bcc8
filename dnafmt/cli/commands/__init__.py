"""One module for each command. `add_flags` declares its flags, and `run` carries it out."""
