"""The search for rules, and their polishing. `trunkquad.generate` is the way in.

Only the worker processes import JAX: polishing and planning work without it.
"""
