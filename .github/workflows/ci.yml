name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: golang:1.26-bookworm # .ci/install names Debian 12 packages
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the release checks build the last release
      # The checkout belongs to another user than the container's, and Go asks
      # Git for the version that it stamps into the command.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # The outside test data is not in the repository. With CI=true the tests
      # that read it would fail instead of skipping.
      - run: CI=false .ci/run
