"""Fractiles over the logic tree at sites, and which of its nodes matter."""
