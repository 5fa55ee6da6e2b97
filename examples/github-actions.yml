# Save as .github/workflows/everypath.yml, and set the repository variable EVERYPATH_GIT_URL.
name: everypath
on: [push, pull_request]

permissions:
  contents: read
  security-events: write

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2
      - run: cargo install --locked --git "$URL" everypath
        env:
          URL: ${{ vars.EVERYPATH_GIT_URL }}

      - name: Send every finding to code scanning
        run: everypath check --format sarif --output everypath.sarif --exit-zero
      - uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: everypath.sarif

      # A pull request is checked out as a merge, whose first parent is the target branch.
      - name: Fail on findings that the pull request touches
        if: github.event_name == 'pull_request'
        run: everypath check --format github --since HEAD^
