"""Checks in mpmath against exact integrals. `trunkquad.verify` is the way in."""
