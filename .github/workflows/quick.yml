name: quick
on: [push, pull_request]
permissions:
  contents: read
jobs:
  claims:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - run: make deps quick
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: claims
          path: data/computed/claims.*
