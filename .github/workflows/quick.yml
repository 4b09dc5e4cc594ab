name: quick
on: [push, pull_request]
permissions:
  contents: read
jobs:
  claims:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        compiler: [gcc, clang]
    steps:
      - uses: actions/checkout@v4
      - run: make deps quick CC=${{ matrix.compiler }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: claims-${{ matrix.compiler }}
          path: data/computed/claims.*
