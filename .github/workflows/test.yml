name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: Python ${{ matrix.python }} ${{ matrix.flags }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        include:
          - python: "3.11"
            flags: --oldest
          - python: "3.11"
            flags: ""
          - python: "3.13"
            flags: ""
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # Some benchmarks compare with an earlier release.
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: scripts/test ${{ matrix.flags }}
