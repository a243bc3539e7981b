# Builds and tries a wheel for each platform, and attaches them to the release of a tag such as v0.1.0.
name: release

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
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86_64, runner: ubuntu-24.04, flags: --zig --compatibility manylinux2014, sdist: true }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm, flags: --zig --compatibility manylinux2014 }
          - { name: macos-arm64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows-x86_64, runner: windows-2025 }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the tools
        run: |
          rustup update --no-self-update stable
          python -m pip install "pip>=25.1"
          python -m pip install --group wheel
      - name: Test the core on this processor
        run: cargo test --locked
      - name: Build the wheel
        run: maturin build --locked --release ${{ matrix.flags }} --out dist
      - name: Audit the wheel
        if: runner.os == 'Linux'
        run: auditwheel show dist/*.whl
      - name: Build the sdist
        if: matrix.sdist
        run: maturin sdist --out dist
      - name: Install and solve
        run: python scripts/check_install.py dist/*
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
