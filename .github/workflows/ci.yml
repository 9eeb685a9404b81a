name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tox:
    name: ${{ matrix.env }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", env: style }
          - { python: "3.11", env: py311-test }
          - { python: "3.11", env: py311-test-oldest }
          - { python: "3.13", env: py313-test }
          - { python: "3.13", env: py313-test-minimal }
          - { python: "3.13", env: coverage }
          - { python: "3.13", env: build_docs }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install tox
      - run: tox -e ${{ matrix.env }}
