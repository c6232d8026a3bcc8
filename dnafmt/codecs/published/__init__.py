"""Five codecs for bases from the literature, as their papers describe them."""
