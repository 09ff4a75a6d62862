"""Choose the quadrature rules for the integrals of a UFL form.

The files are listed in the order in which a form passes through them:

- `blocks` splits a form into the blocks that DOLFINx compiles apart.
- `kernels` groups a block's integrals as the compiler FFCx does, and knows its default rules.
- `integrands` multiplies an integrand out into a sum of terms, each a product of `factors`.
- `meshes` finds out whether the cells are affine, and whether their facets are flat.
- `spans` works out which polynomials a term can hold on such cells.
- `accuracy` says which terms a rule must integrate, to be exact or to be sufficient.
- `hoisting` keeps a rule clear of a fault that FFCx has with two rules in one kernel.
- `plan` looks up the rule, compares it with the default, and attaches it.

These modules import UFL and Basix, so they are loaded only when a form is seen.
"""
