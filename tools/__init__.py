"""Programs for developing dnafmt. Run each as `python -m tools.NAME` from the checkout."""
