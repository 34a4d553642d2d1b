name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  nox:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        sessions: [lint types lowest tests, slow docs, papers audit, full]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: pip install -e ".[dev]"
      - run: nox -s ${{ matrix.sessions }}
      - uses: actions/upload-artifact@v4
        if: always() && matrix.sessions == 'full'
        with:
          name: report
          path: |
            report
            golden-failures
