"""Cut text into chunks, code them on workers in bounded memory, and keep them in order."""
