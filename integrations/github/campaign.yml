# A nightly campaign in two shards, each with a cached corpus, and one report of both.
# Copy it to .github/workflows/, and set PROGRAM to the test that your build makes.
name: Heddle campaign

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

env:
  PROGRAM: build/my_models
  PACKAGES: >-
    libboost-context-dev libclang-rt-dev libcli11-dev libdw-dev libspdlog-dev libxxhash-dev
    ninja-build nlohmann-json3-dev

jobs:
  shard:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2]
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: |
          sudo apt-get update && sudo apt-get install -y $PACKAGES
          cmake -S . -B build -G Ninja -DCMAKE_BUILD_TYPE=Release && cmake --build build
      # A cache is never overwritten, so each run saves a new one and restores the newest.
      - uses: actions/cache/restore@v4
        with:
          path: grown
          key: heddle-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: heddle-${{ matrix.shard }}-
      # The merge gives the verdict, so here only bad usage (status 2) or a signal fails the step.
      - name: Campaign
        run: |
          mkdir -p corpus
          "$PROGRAM" campaign --time 30m --jobs "$(nproc)" --seed ${{ github.run_id }} \
            --shard ${{ matrix.shard }}/${{ strategy.job-total }} --corpus grown --corpus corpus \
            --json artifacts/shard-${{ matrix.shard }}.json || case $? in 1 | 3) ;; *) exit 1 ;; esac
      - uses: actions/cache/save@v4
        if: always()
        with:
          path: grown
          key: heddle-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: artifacts

  report:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - name: Build
        run: |
          sudo apt-get update && sudo apt-get install -y $PACKAGES
          cmake -S . -B build -G Ninja -DCMAKE_BUILD_TYPE=Release && cmake --build build
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
          path: artifacts
      - name: Merge
        run: |
          "$PROGRAM" merge artifacts --junit report/campaign.xml --html report/campaign.html \
            --markdown report/campaign.md
      - name: Summary
        if: always()
        run: cat report/campaign.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: report
