"""The moment equations of a space, for a rule that is made of a group's orbits."""
