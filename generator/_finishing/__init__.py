"""From a rule in float64, or from a contributed table, to a verified rule of 40 digits."""
