#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Inputs past the stated limits.
load common

@test "a file that is too large is refused unread" {
    expect 0 create d --size 1M
    truncate -s 100G huge
    # A sanitizer reserves more address space than this, and then the program does not start.
    if (ulimit -v 200000 && dpscan --version) &>/dev/null; then ulimit -v 200000; fi
    expect 2 report huge
    says 'huge is over the limit of 537 MB'
    expect 2 write d --pattern zero --confirm-file huge
    says 'huge is over the limit of 1.05 MB'
}

@test "a scan of too many disks is refused, and the limit is named" {
    expect 0 create d --size 1M --fill
    expect 0 scan d --count 1 --json
    jq -c '.disks = [range(4097) as $i | .disks[0] | del(.health, .methods)]' <<<"$output" >many
    expect 2 report many
    says 'over the limit of 4096 disks'
}

@test "endless bytes that are not iSCSI are refused" {
    run -2 timeout 100 "$DPSCAN" trace iscsi - < <(yes)
    [[ $output == *'holds no iSCSI PDU'* ]]
}

@test "a burn-in of more disks than descriptors names the limit" {
    local i
    for i in {1..24}; do dpscan create -q "d$i" --blocks 8; done
    run -3 bash -c 'ulimit -n 20 && exec "$@"' - "$DPSCAN" write d? d?? --pattern zero
    [[ $output == *"raise the limit with 'ulimit -n'"* ]]
}
