# Save as .github/workflows/everypath.yml, and set the repository variable EVERYPATH_REPOSITORY to
# the OWNER/NAME of the repository that has everypath's releases.
name: everypath
on: [push, pull_request]

permissions:
  actions: read # uploading SARIF needs it in a private repository
  contents: read
  security-events: write

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 2
      - name: Install everypath
        run: |
          gh release download --pattern "$PACKAGE.tar.gz" --dir "$RUNNER_TEMP"
          tar -xzf "$RUNNER_TEMP/$PACKAGE.tar.gz" -C "$RUNNER_TEMP"
          echo "$RUNNER_TEMP/$PACKAGE" >> "$GITHUB_PATH"
        env:
          GH_REPO: ${{ vars.EVERYPATH_REPOSITORY }}
          GH_TOKEN: ${{ github.token }}
          PACKAGE: everypath-x86_64-unknown-linux-gnu

      - name: Send every finding to code scanning
        run: everypath check --format sarif --output everypath.sarif --exit-zero
      - uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: everypath.sarif

      # A pull request is checked out as a merge, whose first parent is the target branch.
      - name: Fail on findings that the pull request adds
        if: github.event_name == 'pull_request'
        run: everypath check --format github --since HEAD^
