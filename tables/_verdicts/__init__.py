"""Whether a table is exact to the digits that it gives, and if not, which entry is wrong."""
