name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 60
    steps:
      - name: Install git, so that the checkout is a repository
        run: apt-get update -qq && apt-get install -y -qq --no-install-recommends git ca-certificates
      - uses: actions/checkout@v6
      - name: Test, lint, report, run the manual, package and sanitize
        run: git config --global --add safe.directory '*' && .ci/run
      - name: Summarize the main study
        if: ${{ !cancelled() }}
        run: build/bin/layercheck verify examples/paper/example1.toml --format markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: report
          path: |
            build/report
            build/tests.xml
