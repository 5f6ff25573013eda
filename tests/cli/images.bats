#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Scanning images. Their bytes are made here from published guards, without dpscan.
load common
load advice

# bytes HEX
bytes() {
    local i
    for ((i = 0; i < ${#1}; i += 2)); do printf '%b' "\\x${1:i:2}"; done
}

# ones COUNT
ones() {
    head -c "$1" /dev/zero | tr '\0' '\377'
}

# dump SIZE TRAILER FIRST_LBA COUNT: blocks of FF; in the trailer's hex, REF stands for the LBA.
dump() {
    local lba ref
    ones "$1" >block
    for ((lba = $3; lba < $3 + $4; lba++)); do
        printf -v ref %08x "$lba"
        cat block
        bytes "${2/REF/$ref}"
    done
}

# poke FILE OFFSET HEX
poke() {
    bytes "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

shape() {
    json '.disks[0] | [.block_size, .layout, .first_lba, .blocks]' "$1"
}

findings() {
    json '[.disks[0].findings[] | [.lba, .count, .fields]]' "$1"
}

@test "a dump as ddpt writes it is checked at its own LBAs" {
    dump 512 e6a10000REF 1000 16 >dump.img
    expect 0 scan dump.img --json
    shape '[512,"t10",1000,16]'
    json '.disks[0] | [.method, .counts.verified]' '["host",16]'

    poke dump.img 7 fe
    poke dump.img $((5 * 520 + 519)) 00
    expect 1 scan dump.img --json
    findings '[[1000,1,["guard"]],[1005,1,["ref"]]]'
    json '.disks[0].findings[0].stored.guard' $((0xe6a1))
    expect 0 scan dump.img --lba 1001 --count 4
    expect 2 scan dump.img --lba 999
}

@test "other sizes and layouts are detected" {
    dump 4096 8b5d1234REF 0 4 >a.img
    expect 0 scan a.img --json
    shape '[4096,"t10",0,4]'
    dump 512 REF0000e6a1 7 4 >b.img
    expect 0 scan b.img --json
    shape '[512,"ref-first",7,4]'
    dump 512 9fc37bbdREF 9 4 >c.img
    expect 0 scan c.img --json
    shape '[512,"crc32",9,4]'
    dump 32 a2930000REF 0 4 >d.img
    expect 0 scan d.img --block-size 32 --json
    shape '[32,"t10",0,4]'
}

@test "a blank or damaged start does not defeat detection" {
    { head -c 5200 /dev/zero && dump 512 0bad0000REF 0 10 && dump 512 e6a10000REF 520 4; } >dump.img
    expect 1 scan dump.img --json
    shape '[512,"t10",500,24]'
    json '.disks[0].counts | [.verified, .mismatched]' '[4,20]'
}

@test "what is given overrides what would be detected" {
    dump 512 e6a10000REF 1000 4 >dump.img
    expect 1 scan dump.img --first-lba 0 --json
    json '.disks[0].counts.mismatched' 4
    expect 0 scan dump.img --first-lba $((0x100000000 + 1000)) --json
    shape '[512,"t10",4294968296,4]'
    expect 1 scan dump.img --block-size 512 --layout crc32
}

@test "a freshly formatted image is unchecked, not clean" {
    for _ in 1 2 3 4; do head -c 512 /dev/zero && ones 8; done >blank.img
    expect 5 scan blank.img --json
    json '.disks[0].counts.unprotected' 4
}

@test "data with a file of tuples" {
    ones 2048 >lun.img
    bytes e6a1000000000000e6a1000000000001e6a0000000000002ffffffffffffffff >lun.img.protection
    expect 1 scan lun.img --pi-file lun.img.protection --json
    findings '[[2,1,["guard"]]]'
    json '.disks[0].counts | [.verified, .unprotected]' '[2,1]'
    truncate -s 24 lun.img.protection
    expect 2 scan lun.img --pi-file lun.img.protection
    says "4 blocks" "3 tuples"
}

@test "a file that is ambiguous, cut short or no image gets a clear error" {
    { dump 512 e6a10000REF 0 4 && dump 512 9fc37bbdREF 4 4; } >mixed.img
    expect 2 scan mixed.img
    says ambiguous "--layout t10" "--layout crc32"
    dump 512 e6a10000REF 0 4 | head -c 2000 >short.img
    expect 2 scan short.img
    says "not whole blocks"
    seq 10000 >text
    expect 2 scan text
    says "no valid tuples" "--pi-file" "scan --file"
    : >empty
    expect 2 scan empty
    says "is empty"
}

@test "the options of an image are refused for a disk" {
    dpscan create d --size 64K --fill
    expect 2 scan d --first-lba 5
    says "are for images"
    expect 2 scan d --layout t10
    says "fat sectors"
}

@test "--layout checks the trailers inside fat sectors" {
    dpscan create fat --blocks 16 --block-size 520 --type 0 --quirk bad-medium=9
    # A small disk's blocks follow a page each of header, table and marks.
    dump 512 REF0000e6a1 0 16 | dd of=fat bs=4096 seek=3 conv=notrunc status=none
    poke fat $((3 * 4096 + 4 * 520)) 00
    expect 5 scan fat --count 9
    expect 0 scan fat --layout ref-first --count 4
    expect 1 scan fat --layout ref-first --json
    shape '[512,"ref-first",0,16]'
    findings '[[4,1,["guard"]],[9,1,[]]]'
    json '.disks[0].counts | [.verified, .mismatched, .unreadable]' '[14,1,1]'
}

@test "inject, repair and read work in the layout of the image" {
    dump 512 9fc37bbdREF 1000 8 >good.img
    cp good.img dump.img
    expect 0 inject dump.img --fault bit-flip --lba 1003 --undo undo1
    expect 0 inject dump.img --fault ref --lba 1005 --undo undo2
    expect 1 scan dump.img --json
    findings '[[1003,1,["guard"]],[1005,1,["ref"]]]'
    echo "$output" >report.json
    expect 0 repair dump.img --report report.json --from good.img --undo undo3
    cmp dump.img good.img
    expect 0 read dump.img --with-pi --output copy.img
    cmp copy.img good.img
}

@test "seal fills in a file of tuples, and leaves the data alone" {
    ones 1024 >lun.img
    ones 16 >lun.img.protection
    expect 0 seal lun.img --pi-file lun.img.protection
    bytes e6a1000000000000e6a1000000000001 | cmp - lun.img.protection
    ones 1024 | cmp - lun.img
}

@test "what was taken from the tags themselves is said so" {
    dump 512 e6a1000000000005 0 8 >same.img
    expect 0 scan same.img
    says "of the disk, guards only" "Not checked  reference tags" "reference tags are all the same"
    dump 512 e6a10000REF 8 8 >shifted.img
    expect 0 scan shifted.img
    says "from LBA 8" "taken to start at LBA 8"
    expect 0 scan shifted.img --first-lba 8
    never_says "taken to start"
    expect 0 scan shifted.img --first-lba 0 --ref-tag none
    says "Not checked  reference tags, as --ref-tag none asks"
}

@test "the advice for an image of type 3 touches only its bad block" {
    dump 512 e6a1000000000005 0 8 >good.img
    cp good.img dump.img
    poke dump.img $((3 * 520)) 00
    expect 1 scan dump.img --json
    follow save-report || [ $? = 1 ]
    follow repair-zero
    cmp -n $((3 * 520)) dump.img good.img
    cmp -i $((4 * 520)) dump.img good.img
    expect 0 scan dump.img
}

@test "a wrong --layout is answered with the right one, not with a repair" {
    dump 512 REF0000e6a1 0 70 >dump.img
    expect 1 scan dump.img --block-size 512 --layout t10 --first-lba 0 --json
    steps check-layout
    follow check-layout
}

@test "data that a lost frame shifted is not offered new tuples" {
    dump 512 e6a10000REF 100 16 >good.img
    { head -c 2048 good.img && tail -c +3073 good.img && head -c 1024 /dev/zero; } >dump.img
    expect 1 scan dump.img --first-lba 100 --json
    json '[.disks[0].findings[].cause]' '["lost-frame"]'
    steps "check-path save-report repair-from repair-zero confirm"
}
