"""A site report, from finished runs."""
