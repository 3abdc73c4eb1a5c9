- id: symq-check
  name: symq check
  description: Prove or refute the formulas of a manuscript.
  entry: symq check
  language: python
  files: \.(tex|md|ipynb)$
  require_serial: true
