"""What numbers stand for: which are points and weights, on which cell, in which convention."""
