- id: everypath
  name: everypath
  description: Finds bugs that lie on a path in C and Python
  entry: everypath check
  language: python
  types_or: [c, python]
  # A change in one file can cause a finding in another, so the whole tree is checked.
  pass_filenames: false
