#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Random sequences of commands on two disks, held to a model; see ./sequences.
load common

@test "no block changes unasked, and none counts as checked that no pass checked" {
    command -v python3 >/dev/null || skip "python3 is not installed"
    output=$(TMPDIR=$BATS_TEST_TMPDIR python3 "$BATS_TEST_DIRNAME/sequences" "$DPSCAN" 1 "${DPSCAN_SEEDS:-20}")
    # A run in which these never happened would prove nothing.
    json '["kills in mid-work", "scans that skipped blocks",
        "stored as clean", "stored as damaged", "stored as incomplete"]
        + (["format", "inject", "repair", "write"] | map(. + " that changed blocks")) - keys' '[]'
}
