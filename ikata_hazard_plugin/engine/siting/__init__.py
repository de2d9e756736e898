"""Whether a site may be used, from the capable faults near it."""
