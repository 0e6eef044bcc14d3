# Builds and tests both forms of the program on each system.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, windows-2025, macos-15]
        node: [20, 24]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - name: Remove the Go client that Git for Windows would start instead
        if: runner.os == 'Windows'
        shell: bash
        run: rm -f /*/bin/git-lfs.exe /*/libexec/git-core/git-lfs.exe /cmd/git-lfs.exe
      - run: npm ci
      - run: npm run lint
      - run: npm run demo
      - run: npm test
      - if: ${{ !cancelled() && matrix.node == 24 }}
        run: npm run test:executable
