"""The default method: from a rule with points to spare, remove one orbit after another."""
