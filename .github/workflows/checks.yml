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
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run

  catalogue:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      # The checkout is the merge of the pull request; its first parent is the base branch.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install .
      - name: Say which entries change, and fail if any gets worse
        shell: bash
        run: |
          git archive HEAD^1 catalogue/rules | tar -x -C "$RUNNER_TEMP"
          trunkquad compare "$RUNNER_TEMP/catalogue/rules" catalogue/rules | tee -a "$GITHUB_STEP_SUMMARY"
