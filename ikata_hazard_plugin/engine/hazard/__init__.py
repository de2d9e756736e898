"""The hazard sum, by the exact path and by the fast one."""
