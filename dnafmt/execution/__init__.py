"""Where work runs: on threads, on the user's executor, or on a GPU."""
