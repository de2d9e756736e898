"""The hazard of buried ruptures near a site, by simulation and by an empirical spectrum."""
