name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # Blender 4.2 to 5.0 need 3.11, and later ones 3.13.
          python-version: |
            3.13
            3.11
      - run: bash .ci/run
