name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # The versions of Ghostscript, CUPS and ArgyllCMS that the manual names are Debian 12's.
      image: python:3.11-bookworm
      # The tests need orphaned processes to be reaped, and an IPv6 loopback address.
      options: --init --sysctl net.ipv6.conf.all.disable_ipv6=0
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: mamba-org/setup-micromamba@v2 # For the other versions of Ghostscript.
      - run: .ci/run
