- id: trunkquad
  name: verify quadrature rules
  description: Check quadrature tables, in data files or in source code, against exact integrals.
  language: python
  entry: trunkquad verify --lenient
  files: '(?i)(quadrature|cubature|gauss)[^/]*\.(c|cc|cpp|cxx|cu|h|hh|hpp|hxx|inl|f|for|f77|f9[05]|f0[38]|py|jl|rs|m|txt|[ct]sv|dat|json|ya?ml|toml|rule|np[yz])$'
  require_serial: true
