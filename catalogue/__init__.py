"""The rule files, and looking them up. `trunkquad.rule` is the way in."""
