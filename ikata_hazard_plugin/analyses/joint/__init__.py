"""Shaking and tsunami from one source model, and the chance of both at once."""
