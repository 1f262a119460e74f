name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: debian:12  # it packages the Flow, Postgres, Redis and Chromium that the tests use
    timeout-minutes: 40
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git python3 python3-venv
      - uses: actions/checkout@v4
      - run: .ci/run
        env:
          # The public decks may not be redistributed, so only the tests that read them may skip.
          FIELDPLAN_TEST_WITHOUT_SHARED: "1"
