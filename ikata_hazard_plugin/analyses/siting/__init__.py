"""Site-fault distance criteria, fault buffers, and the distance to the nearest fault."""
