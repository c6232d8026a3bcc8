"""What several codecs are built from: entropy coders, and ways to handle packed bases."""
