"""The codecs that the profiles use for A, C, G and T."""
