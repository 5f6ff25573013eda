# SPDX-License-Identifier: BSD-2-Clause
# dpscan write --input.
# shellcheck disable=SC2154 # expect sets output
load common
load blocks

@test "tuples are made as Linux expects them" {
    for case in '1 512 e6a1' '2 4096 8b5d' '3 512 e6a1'; do
        read -r type size guard <<<"$case"
        dpscan create -q "d$type" --blocks 6000000000 --type "$type" --block-size "$size"
        ones in $((2 * size))
        expect 0 write "d$type" --input in --lba 0x15D50A3A8 --json
        json '.disks[0] | [.write.blocks, .write.protected, .counts.verified]' '[2,true,2]'
        dpscan read -q "d$type" --lba 0x15D50A3A8 --count 2 --output out --with-pi --overwrite
        same "$(hex_at out "$size" 8) $(hex_at out $((2 * size + 8)) 8)" "${guard}00005d50a3a8 ${guard}00005d50a3a9"
    done
}

@test "the write is protected, then flushed, then read back" {
    dpscan create -q d --blocks 64 --quirk log
    noise in 1536
    expect 0 write d --input in --lba 5
    says '3 blocks written; all read back as written'
    same "$(grep -E '^(8a|35|88 60 .* 03 00 00$)' d.log | cut -c1-5,27-29,39-41 | xargs)" '8a 20 05 03 35 00 00 88 60 05 03'
}

@test "tags can be chosen, count on across commands, and are never the escape" {
    dpscan create -q d --blocks 64 --type 2 --interval-exponent 1
    noise in 4096
    expect 0 write d --input in --lba 10 --ref-tag 0xfffffffe --app-tag 0x1234 --chunk 1K
    expect 0 read d --lba 17 --count 1 --ref-tag 12 --json
    json '[.disks[0].tuples[].stored | [.app, .ref]]' '[[4660,12],[4660,13]]'
    expect 2 write d --input in --app-tag 0xffff
    expect 2 write d --input in --ref-tag none
    dpscan create -q one --blocks 64
    expect 2 write one --input in --ref-tag 9
}

@test "an export goes back byte for byte, escapes and plain writes' tags included" {
    for type in 1 2 3; do
        dpscan create -q "a$type" --blocks 300 --type $type --quirk filled=100+100 --quirk ato
        dpscan create -q "b$type" --blocks 300 --type $type --fill --seed 9 --quirk ato
        dpscan read -q "a$type" --output "$type.img" --with-pi
        [ $type != 2 ] || poke 2.img $((150 * 520 + 516)) '\xff\xff\xff\xff'
        expect 0 write "b$type" --input $type.img --with-pi --chunk 8K --json
        json '.disks[0].counts | [.verified, .unprotected]' '[100,200]'
        dpscan read -q "b$type" --output - --with-pi | cmp - $type.img
    done
}

@test "bad input is refused before anything is written" {
    dpscan create -q d --blocks 5000 --fill --quirk log
    dpscan read -q d --output image --with-pi
    cp image bad
    poke bad $((4999 * 520 + 512)) '\x12\x34'
    : >empty
    noise part 1000
    noise two 1024
    head -c 5200 image >ten
    expect 2 write d --input bad --with-pi
    says 'LBA 4999' guard
    expect 2 write d --input ten --with-pi --lba 7
    says 'reference tag' --lba
    expect 2 write d --input ten --with-pi --lba 7 --ref-tag none
    expect 2 write d --input ten --with-pi --app-tag 7
    says 'application tag'
    expect 2 write d --input ten
    says 'seems to have tuples'
    expect 2 write d --input two --with-pi
    says 'leave out --with-pi'
    expect 2 write d --input part
    expect 2 write d --input empty
    expect 2 write d --input missing
    expect 2 write d --input .
    expect 2 write d --input /dev/zero
    expect 2 write d --input <(yes)
    says 'does not fit'
    expect 2 write d --input two --lba 4999
    expect 2 write d --input two --count 1
    expect 2 write d --input two --count 3
    expect 7 write d --input d
    expect 2 write d
    expect 2 write d --input two --pattern zero
    expect 2 write d --input two --state s
    expect 0 write d --input two --dry-run
    says '8a 20' 'dry run'
    same "$(count_writes d.log)" 0
}

@test "input may come down a pipe" {
    dpscan create -q d --blocks 1000
    noise in 204800
    dpscan write -q d --input - < <(cat in)
    dpscan read -q d --count 400 --output - | cmp - in
}

@test "where no tuples travel it is refused, unless a plain write is allowed" {
    dpscan create -q d --blocks 64 --quirk strip-pi=silent --quirk log
    noise in 2048
    expect 7 write d --input in
    says 'strips PI' --allow-plain
    expect 7 write d --input in --allow-plain --app-tag 1
    same "$(count_writes d.log)" 0
    expect 0 write d --input in --allow-plain
    says 'plain writes'
    dpscan read -q d --count 4 --output - | cmp - in
}

@test "a disk without PI takes data, and no tuples" {
    dpscan create -q d --blocks 64 --type 0
    noise in 2048
    expect 0 write d --input in --json
    json '.disks[0] | [.write.protected, .counts.verified, .counts.unprotected]' '[false,0,4]'
    expect 7 write d --input in --with-pi
}

@test "it reports what it saw, not what it sent" {
    noise in 8192
    dpscan create -q lossy --blocks 64 --fill --quirk drop-writes=4+2
    expect 1 write lossy --input in --json
    findings '[[4,2,"mismatch"]]'
    expect 1 write lossy --input in
    says '2 blocks did not read back as written' 'not the expected data'
    dpscan create -q worn --blocks 64 --quirk hard-medium=9
    expect 1 write worn --input in --json
    findings '[[9,1,"unreadable"]]'
    dpscan create -q noisy --blocks 64 --type 0 --quirk transit-flip=3
    expect 6 write noisy --input in --json
    findings '[[3,1,"transit"]]'
    dpscan create -q dying --blocks 64 --quirk die-after-writes=1
    expect 3 write dying --input in --chunk 2K --queue-depth 1 --json
    json '.disks[0] | [.write.blocks, .counts.unscanned]' '[4,16]'
}

@test "it keeps within limits that nobody announces, and retries" {
    noise in 409600
    dpscan create -q d --blocks 1000 --quirk hidden-max-transfer=24 --quirk unit-attention=7 --quirk busy=11
    expect 0 write d --input in
    dpscan read -q d --count 800 --output - | cmp - in
}

@test "an image is written in place" {
    dpscan create -q d --blocks 64 --fill
    dpscan read -q d --output image --with-pi
    ones in 512
    expect 0 write image --input in --lba 2
    same "$(hex_at image $((2 * 520 + 510)) 10)" ffffe6a1000000000002
    expect 0 scan image
}

@test "an export with tuples is not written as data, though its size is whole blocks" {
    dpscan create -q d --blocks 600 --fill --quirk log
    dpscan create -q e --blocks 600 --block-size 4096 --type 0 --quirk log
    dpscan create -q big --blocks 512 --block-size 4096 --fill
    dpscan read -q d --count 64 --output d.img --with-pi
    dpscan read -q big --output e.img --with-pi
    for disk in d e; do
        expect 2 write $disk --input $disk.img
        says 'seems to have tuples'
        same "$(count_writes $disk.log)" 0
    done
    expect 0 write d --input d.img --force
    noise plain $((65 * 512))
    expect 0 write d --input plain
}
