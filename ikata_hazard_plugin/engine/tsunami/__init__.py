"""Tsunamis: from slip to the sea surface, long waves, and their hazard beside shaking."""
