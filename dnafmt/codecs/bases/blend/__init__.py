"""`blend`: context mixing for bases, with match models that survive indels."""
