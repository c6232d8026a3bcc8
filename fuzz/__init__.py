"""atheris targets. Run one as `python -m fuzz TARGET [libFuzzer flags]`."""
