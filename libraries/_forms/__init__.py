"""UFL forms: the space that each integrand lies in, and the rule that it gets.

`plan` groups a form's integrals as the compiler will, and chooses a rule for each group. It asks
`meshes` which maps the cells have, and `integrands` for the span of each integrand, which that
works out in the algebra of `terms`. These modules import UFL and Basix.
"""
