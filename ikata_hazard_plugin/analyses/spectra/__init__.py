"""Uniform hazard spectra at sites, and the chance of exceeding a design spectrum."""
