name: checks

on: [push, pull_request]

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        check: [lint, tests, oldest, binder]
    env:
      LMTEACH_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Fetch the observed catalogues from their sources
        run: |
          python -m venv "$RUNNER_TEMP/fetch"
          "$RUNNER_TEMP/fetch/bin/pip" install --quiet .
          LMTEACH_CACHE="$RUNNER_TEMP/data" "$RUNNER_TEMP/fetch/bin/python" -c "
          import lmteach
          for name in ('abell1703', 'abell370', 'abell2744'):
              print(lmteach.load_cluster(name))"
      - run: LMTEACH_DATA="$RUNNER_TEMP/data" bash .ci/run ${{ matrix.check }}
