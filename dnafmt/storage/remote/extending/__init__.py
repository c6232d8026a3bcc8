"""Continue an object inside its store, so that its old bytes do not pass through this machine."""
