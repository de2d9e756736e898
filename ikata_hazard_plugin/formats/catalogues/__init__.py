"""Earthquake catalogues, in the formats of their publishers or as any table."""
