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
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # Blender 4.2 to 5.0 need 3.11, and later ones 3.13.
          python-version: |
            3.13
            3.11
      - name: Get Godot's own build, as `tools/dev.py godot` needs Debian
        env:
          GH_TOKEN: ${{ github.token }}
          RELEASE: 4.6.3-stable
        working-directory: ${{ runner.temp }}
        run: |
          program=Godot_v${RELEASE}_linux.x86_64
          gh release download "$RELEASE" --repo godotengine/godot --pattern "$program.zip"
          unzip -q "$program.zip"
          echo "RIGPORT_GODOT=$PWD/$program" >>"$GITHUB_ENV"
      - run: bash .ci/run

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2022, macos-14]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python tools/dev.py test
