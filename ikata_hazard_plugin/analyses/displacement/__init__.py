"""Probabilistic fault displacement hazard: site curves, maps and profiles."""
