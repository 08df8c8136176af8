# Builds the wheels, the sdist and the R tarball of a tag, and puts them in a draft release.
# This workflow has never been run; see docs/installing.md.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: python -m pip install "cibuildwheel>=3,<5"
      - run: python -m cibuildwheel --output-dir dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: dist/*.whl

  sources:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - run: pipx run build --sdist
      - run: |
          sudo apt-get update
          sudo apt-get install -y r-base-dev libeigen3-dev pandoc \
            r-cran-cpp11 r-cran-generics r-cran-knitr r-cran-rmarkdown
      - run: make r-package
      - uses: actions/upload-artifact@v4
        with:
          name: sources
          path: dist/*.tar.gz

  r-check:
    needs: sources
    strategy:
      fail-fast: false
      matrix:
        os: [macos-15, windows-2022]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/download-artifact@v5
        with:
          name: sources
      - uses: r-lib/actions/setup-r@v2
      - uses: r-lib/actions/setup-pandoc@v2
      - run: >
          Rscript -e 'install.packages(c("cpp11", "generics", "RcppEigen", "jsonlite", "knitr",
          "rmarkdown", "testthat"))'
      # Without CI, the tests that need the reference data skip.
      - run: env -u CI R CMD check --no-manual omnigls_*.tar.gz

  draft:
    if: github.ref_type == 'tag'
    needs: [wheels, sources, r-check]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
