"""Probabilistic fault displacement hazard. To add a model: a module, and an entry in `catalogue`.

Displacements are in metres. x is the position along a rupture, from 0 to 1, and u = min(x, 1 - x).
"""
