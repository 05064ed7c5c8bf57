- id: espalier-lint
  name: espalier lint
  description: Prove defects in XSLT, Schematron and XQuery files.
  entry: espalier lint
  language: rust
  files: \.(xslt?|sch|xq[lmuy]?|xquery)$
  # One run sees a file together with those that include it.
  require_serial: true
