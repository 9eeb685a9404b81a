version: 2

build:
  os: ubuntu-24.04
  tools:
    python: "3.13"
  commands:
    - pip install tox
    - MRPERIOD_INTERSPHINX=1 tox -e build_docs
    - mkdir -p "$READTHEDOCS_OUTPUT"
    - cp -r docs/_build/html "$READTHEDOCS_OUTPUT/html"
