#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# The recipes of docs/recipes.md, run as they are written.
load guest
load ../cli/scan

# recipe TITLE STATUSES: runs the commands under that heading, which must exit so: "1 0".
recipe() {
    local line statuses=() status
    export DISK=$SG SERIAL=RECIPE1
    output=
    while read -r line; do
        status=0
        output+=$(eval "$line" </dev/null 2>&1) || status=$?
        statuses+=("$status")
    done < <(sed -n "/^## $1\$/,/^\`\`\`\$/{/^dpscan /p}" "$DPSCAN_SRCDIR/docs/recipes.md")
    same "${statuses[*]}" "$2" || { echo "$output"; false; }
}

@test "every recipe has a test" {
    same "$(grep -c '^## ' "$DPSCAN_SRCDIR/docs/recipes.md")" "$(grep -c '^    recipe "' "$BATS_TEST_FILENAME")"
}

@test "a second-hand disk loses its PI, is burnt in, and is scrubbed" {
    disk d --serial=RECIPE1 --type=2 --block-size=4096
    attach_emulated d
    recipe "Remove PI from a second-hand disk" "0 0"
    run -0 sg_readcap --long "$SG"
    says prot_en=0 "length=512 bytes"
    recipe "Burn in a new disk" "0 0 0"
    recipe "Scrub a shelf monthly" "0 0"
    grep -q RECIPE1 shelf.html
    output=$(cat scrubs/*.json)
    verdict "host guard ref verified=8192"
}

@test "a disk with bad blocks is checked, and the rest of it copied" {
    disk d --serial=RECIPE1 bad-medium=5000+8
    attach_emulated d
    recipe "Check a disk" "0 1 0"
    grep -q RECIPE1 RECIPE1.html
    recipe "Copy a failing disk" 1
    grep -q 5000-5007 copy.txt
    cmp -n 2M copy.img "$SD"
    cmp -i 3M copy.img "$SD"
}

@test "a bad cable is told from a bad disk" {
    disk d --serial=RECIPE1 transit-flip=4000
    attach_emulated d
    recipe "Bad cable or bad disk" "6 0"
    same "$(jq -r '.disks[0].action' RECIPE1.json)" check-path
}

@test "a block that the kernel complains of is healed in service" {
    disk mirror
    attach_emulated mirror
    local mirror=$SD
    disk d --serial=RECIPE1 bad-medium=5000
    attach_emulated d
    modprobe raid1
    mdadm -q --create /dev/md0 --run --assume-clean -l1 -n2 --data-offset=1M "$mirror" "$SD"
    clear_kernel_log
    run ! dd if="$SD" of=/dev/null bs=1M iflag=direct
    dmesg >kern.log
    recipe "From the kernel's log to a healed file" "1 0 0"
    cmp -i 1M "$SD" "$mirror"
}

@test "a disk is repaired from its mirror" {
    disk mirror
    attach_emulated mirror
    export MIRROR=$SD
    disk d --serial=RECIPE1 bit-flip=100+3
    attach_emulated d
    recipe "Repair from a mirror" "1 0 0"
    cmp "$SD" "$MIRROR"
}
