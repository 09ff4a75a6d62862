"""Running searches: which attempt comes next, where it runs, and what is kept."""
