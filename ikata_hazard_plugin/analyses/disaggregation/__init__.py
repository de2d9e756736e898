"""Disaggregation at sites, and maps of the dominant source."""
