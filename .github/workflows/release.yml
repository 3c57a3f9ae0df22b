# Builds the command and the wheels for a tag, and attaches them to a draft release.
# This workflow has been checked with actionlint, but has not been run. ARM has been tested only under emulation, and macOS not at all.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Build the command, and map the sample
        run: |
          rustup update stable
          cargo build --release --locked
          target/release/overchain map -a data/lambda.fa data/reads.fq > /dev/null
          mkdir dist
          # The crates that are linked in ask that their notices go with the binary.
          cargo vendor --locked target/release/licences > /dev/null
          find target/release/licences -type f ! -iname 'licen[cs]e*' ! -iname 'copying*' ! -iname 'notice*' -delete
          find target/release/licences -type d -empty -delete
          tar -czf "dist/overchain-$TARGET.tar.gz" LICENSE -C target/release overchain licences
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --locked --out dist --target-dir target/wheel
      - name: Install the wheel, and map the sample
        run: |
          pip install dist/*.whl
          python -m overchain map -a data/lambda.fa data/reads.fq > /dev/null
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes dist/*
        env:
          GH_TOKEN: ${{ github.token }}
