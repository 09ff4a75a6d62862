- id: trunkquad
  name: verify quadrature rules
  description: Check quadrature tables, in data files or in source code, against exact integrals.
  language: python
  entry: trunkquad verify --lenient
  # Much else is named after Gauss, so that name counts only at the end or before a rule's word.
  files: |
    (?xi)
    (quadrature|cubature|quad_?rule|gaussian_?quad
      |gauss[_-]?(?=\.|/|[0-9]|leg|lob|rad|jac|kron|patt|quad
      |rule|point|pts|node|weight|integ|table|data|util|line|tri|tet|hex|wedge|prism|pyr))
    .*\.(c|cc|cpp|cxx|cu|h|hh|hpp|hxx|inl|f|for|f77|f9[05]|f0[38]|py|jl|rs|m
      |txt|[ct]sv|dat|json|ya?ml|toml|rule|np[yz])$
  require_serial: true
