#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Making emulated disks.
load common

@test "a disk is made as asked" {
    expect 0 create d --size 1M --block-size 4096 --type 2 --serial Z1 --vendor ACME --wwn 0x5000c500a1b2c3d4 --quirk ato --json
    json '.disks[0] | [.blocks, .block_size, .pi_type, .serial, .vendor, .wwn, .quirks]' \
        '[256,4096,2,"Z1","ACME","0x5000c500a1b2c3d4",["ato"]]'
    expect 0 create e --size 1M --block-size 520 --type 0
    says "2,016 blocks of 520 bytes" "type 0"
}

@test "20 TB costs nothing" {
    expect 0 create d --size 20TB --json
    json '.disks[0].blocks' 39062500000
    [ "$(stat -c %s d)" -lt 4000000 ]
}

@test "each disk has its own serial and WWN" {
    expect 0 create a --size 1M --json
    local first=$output
    expect 0 create b --size 1M --json
    same "$(jq -s '[.[].disks[0] | .serial, .wwn] | unique | length' <<<"$first$output")" 4
}

@test "the seed chooses the data" {
    dpscan create a --size 64K --fill --serial S --seed 1
    dpscan create b --size 64K --fill --serial S --seed 1
    dpscan create c --size 64K --fill --serial S --seed 2
    cmp a b
    run ! cmp a c
}

@test "nothing is overwritten, not even through a dangling link" {
    echo precious >d
    ln -s absent link
    expect 7 create d --size 1M
    says "File exists"
    expect 7 create link --size 1M
    same "$(cat d)" precious
    [ ! -e absent ]
}

@test "a bad request gets its cause, and leaves no file" {
    refused() {
        expect 2 create d "${@:2}"
        says "$1"
    }
    refused "give --size or --blocks"
    refused "do not go together" --size 1M --blocks 5
    refused "less than one block" --size 64
    refused "cannot have" --size 1000P
    refused "only types 2 and 3" --size 1M --interval-exponent 1
    refused "power of two" --size 1M --physical-block-size 1536
    refused "keep it to 8 bytes" --size 1M --vendor 123456789
    refused "'slo' is not a quirk" --size 1M --quirk slo
    refused "LBA or LBA+COUNT" --size 1M --quirk slow=1+0
    refused "residual|silent" --size 1M --quirk strip-pi=yes
    refused "no value" --size 1M --quirk cdb16=1
    refused "from 1 up" --size 1M --quirk busy=0
    refused "given twice" --size 1M --quirk rpm=1 --quirk rpm=2
    refused "stay within 0 to 2047" --size 1M --quirk bad-guard=2047+2
    refused "no tuples to damage" --size 1M --type 0 --quirk bad-ref=1
    refused "does not support type 1" --size 1M --quirk no-pi
    same "$(ls)" ""
}

@test "a fill that cannot fit is refused at once" {
    expect 3 create d --size 1P --fill
    says "more than is free"
    same "$(ls)" ""
}

@test "a write that fails leaves no file" {
    ulimit -f 64
    expect 3 create d --size 1M --fill
    says "File too large"
    same "$(ls)" ""
}

@test "every quirk is in the manual" {
    local name names
    names=$(sed -n 's/^ *X([A-Z0-9_]*, "\([a-z0-9-]*\)".*/\1/p' "$DPSCAN_SRCDIR/src/emu/quirk.h")
    [ -n "$names" ]
    for name in $names; do
        grep -Eq "^\.It Cm( .*)? $name( |$)" "$DPSCAN_SRCDIR/man/dpscan-create.8"
    done
}

@test "a scan leaves the file as it was, and the log shows each CDB" {
    dpscan create d --size 64K --fill --quirk log --quirk bad-medium=5
    cp d before
    expect 1 scan d
    cmp d before
    grep -q '^12 00 00 00 24 00$' d.log
    grep -q '^88 60 ' d.log
}

@test "the log never follows a link" {
    dpscan create d --size 64K --quirk log
    echo precious >victim
    ln -s victim d.log
    expect 3 scan d
    says d.log
    same "$(cat victim)" precious
}

@test "a truncated disk is refused with its cause" {
    dpscan create d --size 64K --fill
    truncate -s -1 d
    expect 2 scan d
    says "d: this emulated disk is truncated" "dpscan create"
}

@test "create describes a disk with the same keys and values as info" {
    expect 0 create d --size 1M --type 2 --physical-block-size 4096 --json
    local made
    made=$(jq -c '.disks[0] | del(.quirks)' <<<"$output")
    expect 0 info d --json
    json '.disks[0] | to_entries | .[:map(.key) | index("state")] | from_entries' "$made"
}

@test "quirks that would cancel each other are refused" {
    expect 2 create d --size 1M --quirk uninitialised=2000 --quirk uninitialised=1000
    says 'give it once'
    expect 2 create d --size 1M --quirk bit-flip=10+5 --quirk bit-flip=12
    says 'overlap'
    [ ! -e d ]
    expect 0 create d --size 1M --quirk bit-flip=10+2 --quirk bit-flip=12
}

@test "an emulated disk that cannot grow is out of space, and not locked" {
    dpscan create -q d --size 1M
    (
        trap '' XFSZ
        ulimit -f 100
        expect 3 write d --pattern zero
        says 'no space left'
        never_says locked
    )
}
