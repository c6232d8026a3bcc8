"""What pip runs to build the package. pyproject.toml names these files."""
