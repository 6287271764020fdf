name: Test and build

on:
  workflow_call:
    inputs:
      weekly:
        description: Also run the replays that are too slow for each push
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run
      - run: make test-binder test-blas
      - run: make test-weekly
        if: inputs.weekly
      - name: Install TeX
        run: >-
          sudo apt-get update -qq && sudo apt-get install -qq -y --no-install-recommends
          latexmk texlive-xetex texlive-latex-extra texlive-fonts-recommended
          fonts-dejavu-core fonts-lmodern
      - run: make book PDF=1
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
