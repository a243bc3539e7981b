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
          - name: musl-x86_64
            runner: ubuntu-24.04
            flags: --zig --compatibility musllinux_1_2 --target x86_64-unknown-linux-musl
            musl: x86_64-unknown-linux-musl
          - name: musl-aarch64
            runner: ubuntu-24.04-arm
            flags: --zig --compatibility musllinux_1_2 --target aarch64-unknown-linux-musl
            musl: aarch64-unknown-linux-musl
          - { name: macos-arm64, runner: macos-15 }
          - { name: macos-x86_64, runner: macos-15-intel }
          - { name: windows-x86_64, runner: windows-2025 }
          - { name: windows-arm64, runner: windows-11-arm }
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
      - name: Add Rust's library for musl
        if: matrix.musl
        run: rustup target add ${{ matrix.musl }}
      - name: Test the core on this processor
        run: cargo test --locked
      - name: Build the wheel
        run: maturin build --locked --release ${{ matrix.flags }} --out dist
      - name: Audit the wheel
        if: runner.os == 'Linux' && !matrix.musl
        run: auditwheel show dist/*.whl
      - name: Build the sdist
        if: matrix.sdist
        run: maturin sdist --out dist
      - name: Install and solve
        if: ${{ !matrix.musl }}
        run: python scripts/check_install.py dist/*
      - name: Install and solve on Alpine
        if: matrix.musl
        run: >
          docker run --rm --volume "$PWD:/dhfs:ro" --workdir /dhfs python:3.11-alpine
          python scripts/check_install.py dist/*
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
