"""From a user's inputs to chunks of text: unpacking, naming, cutting, and what to warn of."""
