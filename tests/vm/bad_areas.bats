#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Bad areas on the kernel's own target, and other people's view of actuators and standby.
load guest
load ../cli/scan

@test "a long medium error on scsi_debug is jumped, and the next run finds it exactly" {
    attach_scsi_debug dev_size_mb=8 medium_error_start=3000 medium_error_count=300
    echo 2 >/sys/bus/pseudo/drivers/scsi_debug/opts
    for method in read kernel; do
        expect 1 scan "$SG" --method $method --state $method --max-error-time 0 --json
        json '.disks[0] | [.stopped, .counts.unreadable < 9, .counts.unscanned < 340]' '["max-error-time",true,true]'
        expect 1 scan "$SG" --method $method --state $method --json
        findings "3000+300 unreadable"
        json '.disks[0] | [.pass, .counts.unprotected]' '[1,16084]'
    done
}

@test "sd and sg_requests see the emulated disk's actuators and its standby" {
    dpscan create d --blocks 10000 --fill --quirk actuators=2 --quirk standby
    attach_emulated d
    same "$(cat /sys/block/"${SD##*/}"/queue/independent_access_ranges/[01]/{sector,nr_sectors} | xargs)" \
        "0 5000 5000 5000"
    sg_requests "$SG" 2>&1 | grep 'Standby condition activated by timer'
    expect 0 scan "$SG" --state s --every 30d
    expect 0 scan "$SG" --state s --every 30d --json
    json '.disks[0].in_standby' true
}
