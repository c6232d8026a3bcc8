"""The codecs that only old archives and an explicit `--codec` use (legacy.md)."""
