"""Codecs that take any bytes, and so may code any track."""
