- id: trunkquad
  name: verify quadrature rules
  description: Check quadrature tables, in data files or in source code, against exact integrals.
  language: python
  entry: trunkquad verify
  files: '(?i)(quadrature|cubature|gauss)[^/]*\.(c|cc|cpp|cxx|h|hh|hpp|f|f90|py|jl|rs|m|txt|csv|dat|json|ya?ml|toml|rule)$'
  require_serial: true
