"""Figures and colours, shared by the panels and the command line.

Figures are plain `matplotlib.figure.Figure`s: pyplot would change state that QGIS shares.
"""
