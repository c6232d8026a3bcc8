"""The parts that codecs share: entropy coders, the mixer, and ways to handle packed bases."""
