"""Records in order, made from whole chunks of text."""
