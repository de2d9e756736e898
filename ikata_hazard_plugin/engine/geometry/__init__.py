"""Positions, fault surfaces, polygons and meshes, on a sphere of 6371 km."""
