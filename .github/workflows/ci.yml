name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    env:
      CI: "" # with it set, a test fails where Ghostscript, Poppler or libtiff is missing
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python scripts/task.py demo
      - run: python scripts/task.py test

  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y libtiff-tools poppler-utils ghostscript fonts-dejavu-core liblcms2-utils argyll
      - run: python scripts/task.py lint
      - run: python scripts/task.py reference
      - run: python scripts/task.py test
      - run: scripts/platforms/wheels.sh
