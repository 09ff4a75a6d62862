"""Reading tables of points and weights as people keep them."""
