# Runs the slow replays, and catches drift in what is not pinned. GitHub disables a scheduled
# workflow after 60 days without activity, so the schedule must not share a file with publishing.
name: Weekly test

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    uses: ./.github/workflows/checks.yml
    with:
      weekly: true
