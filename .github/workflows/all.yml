name: all
on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  papers:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: make deps all
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: page
          path: |
            figures
            data/computed/claims.*
