"""Models of deflate's writers, each of which predicts the next token from the text."""
