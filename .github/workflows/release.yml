# A tag such as v0.1.0 drafts a release with the archives of the executable. Started by hand, this only builds and tries them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Check that the tag is the package's version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(node --print 'require("./package.json").version')"
      - run: npm ci
      - run: npm run lint
      - run: npm test
      - run: npm run test:executable
      - run: npm run executable -- all
      - uses: actions/upload-artifact@v4
        with:
          name: archives
          path: |
            release/git-lfs-ts-*
            release/SHA256SUMS
          if-no-files-found: error
          compression-level: 0

  try:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-x64, runner: ubuntu-24.04 }
          - { target: linux-arm64, runner: ubuntu-24.04-arm }
          - { target: linux-x64-musl, runner: ubuntu-24.04 }
          - { target: darwin-arm64, runner: macos-15 }
          - { target: darwin-x64, runner: macos-15-intel }
          - { target: windows-x64, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
          sparse-checkout: .github
      - uses: actions/download-artifact@v4
        with:
          name: archives
      - name: Unpack the archive
        run: |
          if [ "$RUNNER_OS" = Windows ]; then unzip -q ./*-"$TARGET".zip; else tar -xzf ./*-"$TARGET".tar.gz; fi
          mv git-lfs-ts-*-"$TARGET" unpacked
      - name: Remove the Go client that Git for Windows would start instead
        if: runner.os == 'Windows'
        run: rm -f /*/bin/git-lfs.exe /*/libexec/git-core/git-lfs.exe /cmd/git-lfs.exe
      - name: Push and clone a file
        if: matrix.target != 'linux-x64-musl'
        run: sh .github/round-trip.sh "$PWD/unpacked"
      - name: Push and clone a file on Alpine
        if: matrix.target == 'linux-x64-musl'
        run: >
          docker run --rm --volume "$PWD:/checkout:ro" alpine:3
          sh -c 'apk add git libstdc++ && sh /checkout/.github/round-trip.sh /checkout/unpacked'

  draft:
    if: github.ref_type == 'tag'
    needs: try
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: archives
      - run: sha256sum --check SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes git-lfs-ts-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
