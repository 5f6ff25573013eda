#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Devices that share their names, and a target whose VERIFY reads nothing.
load guest
load ../cli/scan

# pair_is_there SYSFS_PATTERN: sets PAIR to the sound disk's node and the other's.
pair_is_there() {
    local folder
    PAIR=()
    for folder in /sys/block/sd*; do
        [[ $(readlink "$folder") != *$1* || ! -b /dev/${folder##*/} ]] || PAIR+=("/dev/${folder##*/}")
    done
    [ ${#PAIR[@]} = 2 ] || return
    dd if="${PAIR[0]}" of=/dev/null skip=1000 count=1 iflag=direct 2>/dev/null || PAIR=("${PAIR[1]}" "${PAIR[0]}")
}

# kept_apart SERIAL
kept_apart() {
    local sound=${PAIR[0]} damaged=${PAIR[1]}
    for _ in first again; do
        expect 1 scan "$sound" "$damaged" --state-dir s --every 30d --jobs 1 --allow-unchecked --json
        json '[.disks[].result] | join(" ")' "clean damaged"
    done
    json '[.disks[].not_due] | all' true
    expect 0 report s --as prometheus
    says "dpscan_report_disks 2"
    expect 1 scan "$damaged" --state r
    expect 7 repair "$sound" --report r --zero --undo u --confirm "$1"
    says "another disk with the same names"
}

@test "two disks behind USB bridges with one serial number are kept apart" {
    modprobe -a xhci_pci usb_storage
    wait_for pair_is_there /usb
    kept_apart DOCK
    # Another disk in the same bay.
    dd if=/dev/urandom of="${PAIR[0]}" bs=1M count=2 oflag=direct
    expect 5 scan "${PAIR[0]}" --state-dir s --every 30d --json
    json '.disks[0] | [.not_due, .restarted]' '[false,"replaced"]'
}

@test "two disks with one serial number and no WWN are listed and scanned as two" {
    modprobe virtio_scsi
    wait_for pair_is_there /virtio
    kept_apart CHEAP
    expect 0 list --json
    json '[.disks[] | select(.serial == "CHEAP")] | length' 2
    # A busy disk, however much of it is written, keeps its pass.
    dd if=/dev/urandom of="${PAIR[0]}" bs=1M count=2 oflag=direct
    expect 5 scan "${PAIR[0]}" --state-dir s --every 30d --json
    json '.disks[0].not_due' true
}

@test "a surface scan by VERIFY finds the blocks that scsi_debug cannot read" {
    attach_scsi_debug opts=2
    expect 1 scan "$SG" --method verify --allow-unchecked --json
    findings "4660+10 unreadable"
}

@test "a format of LIO's disk to the same type ends the stored pass, and writes do not" {
    attach_lio
    dd if=/dev/urandom of="$SD" bs=1M count=8 oflag=direct
    expect 0 scan "$SG" --state s
    dd if=/dev/urandom of="$SD" bs=1M count=8 oflag=direct
    expect 0 scan "$SD" --state s --every 30d --json
    json '.disks[0].not_due' true
    # LIO has no FORMAT UNIT; this is what one leaves.
    dd if=/dev/zero of="$LIO_FILE" bs=1M count=8 conv=notrunc
    head -c 128K /dev/zero | tr '\0' '\377' | dd of="$LIO_FILE.protection" conv=notrunc
    expect 0 scan "$SG" --state s --every 30d --json
    json '.disks[0] | [.not_due, .restarted]' '[false,"erased"]'
}
