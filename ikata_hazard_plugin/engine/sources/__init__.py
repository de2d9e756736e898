"""Faults and zones, each reduced to ruptures plus an occurrence rule."""
