"""Tsunami hazard at sites and along a coast."""
