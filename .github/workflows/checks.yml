name: checks

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: bash .ci/run

  reading:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.x"
      - run: pip install . pytest hypothesis jsonschema
      - run: python "$GITHUB_WORKSPACE/.ci/check_install.py"
        shell: bash
        working-directory: ${{ runner.temp }}
      - run: trunkquad verify
      - run: pytest tests/test_rule_files.py tests/test_verifier.py

  catalogue:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      # The checkout is the merge of the pull request; its first parent is the base branch.
      - uses: actions/checkout@v7
        with:
          fetch-depth: 2
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install ".[prove]"
      - name: Say which entries change, and fail if any gets worse
        shell: bash
        run: |
          git archive HEAD^1 catalogue/rules | tar -x -C "$RUNNER_TEMP"
          trunkquad compare "$RUNNER_TEMP/catalogue/rules" catalogue/rules | tee -a "$GITHUB_STEP_SUMMARY"
