# SPDX-License-Identifier: BSD-2-Clause
# dpscan read: tables and exports.
# shellcheck disable=SC2154 # expect sets output
load common
load blocks

@test "the table gives each tuple a verdict" {
    dpscan create -q d --blocks 100 --quirk filled=0+4 --quirk bad-guard=1 --quirk bad-ref=2 --quirk bad-medium=3
    expect 1 read d --count 5 --json
    json '[.disks[0].tuples[] | [.lba, .verdict, .fields]]' \
        '[[0,"verified",[]],[1,"mismatch",["guard"]],[2,"mismatch",["ref"]],[3,"unreadable",null],[4,"unprotected",[]]]'
    json '.disks[0].tuples[2] | [.stored.ref, .expected.ref]' "[$((0x5a5a0002)),2]"
    expect 1 read d --count 5
    says '0x5a5a0002  mismatch: ref should be 0x00000002' 'unreadable: Medium Error' '0xffff  0xffff  0xffffffff  unprotected'
}

@test "a table has 16 rows unless the disk ends, and a dump has one block" {
    dpscan create -q d --blocks 100 --block-size 4096 --fill
    expect 0 read d --json
    json '.disks[0].tuples | length' 16
    expect 0 read d --lba 97 --json
    json '[.disks[0].tuples[].lba]' '[97,98,99]'
    dpscan read -q d --lba 2 --count 1 --output block
    expect 0 read d --sector 17 --hex --json
    json '[.disks[0].tuples[] | [.lba, .data]]' "[[2,\"$(hex_at block 0 4096)\"]]"
}

@test "a dump shows only printable bytes as text" {
    dpscan create -q d --blocks 8
    ones in 512
    poke in 16 'hi\033[2J'
    dpscan write -q d --input in
    expect 0 read d --hex
    says '000010  68 69 1b 5b 32 4a ff' '|hi.[2J..........|'
}

@test "each interval has its row and its own reference tag, past 2^32 too" {
    dpscan create -q d --size 20TB --block-size 4096 --type 2 --interval-exponent 1 --quirk bad-guard=4294967297
    expect 1 read d --lba 4294967297 --count 1 --json
    json '[.disks[0].tuples[] | [.interval, .stored.ref, .verdict]]' '[[0,2,"mismatch"],[1,3,"verified"]]'
}

@test "what nothing checked is not called checked" {
    dpscan create -q fresh --blocks 8
    dpscan create -q plain --blocks 8 --type 0
    dpscan create -q blind --blocks 8 --fill --quirk ignore-protect --quirk bad-guard=1
    for disk in fresh plain blind; do
        expect 5 read $disk --json
        json '[.disks[0].tuples[].verdict] | unique' '["unprotected"]'
        expect 5 read $disk --output $disk.out
        says '8 unprotected'
        same "$(stat -c %s $disk.out)" 4096
        expect 0 read $disk --allow-unchecked
    done
}

@test "where no tuples travel it gives the data and says so" {
    dpscan create -q whole --blocks 64 --fill
    dpscan create -q d --blocks 64 --fill --quirk strip-pi=silent --quirk bad-guard=60
    expect 1 read d --lba 59 --count 2
    says 'No tuples' 'strips PI' attested mismatch
    expect 0 read d --count 60 --output got
    says 'No tuples'
    dpscan read -q whole --count 60 --output - | cmp - got
    expect 3 read d --output none --with-pi
    [ ! -e none ]
}

@test "an export with PI interleaves the tuples, and scans as the disk does" {
    dpscan create -q d --blocks 5000 --fill --quirk bad-guard=4500
    expect 1 read d --lba 258 --output out --with-pi --chunk 64K --json
    json '.disks[0].output | [.blocks, .bytes, .with_pi]' "[4742,$((4742 * 520)),true]"
    same "$(hex_at out 514 6)" 000000000102
    same "$(stat -c %a out)" 600
    expect 1 scan out --first-lba 258 --json
    findings '[[4500,1,"mismatch"]]'
}

@test "an unreadable block is exported so that it fails its check" {
    dpscan create -q d --blocks 64 --fill --quirk bad-medium=33
    expect 1 read d --output out --with-pi --chunk 8K --queue-depth 1
    cmp -n 512 out /dev/zero $((33 * 520))
    same "$(hex_at out $((33 * 520 + 512)) 8)" ffff000000000021
    expect 1 scan out --json
    findings '[[33,1,"mismatch"]]'
}

@test "data alone is not kept with a bad block in it, unless that is asked for" {
    dpscan create -q good --blocks 64 --fill
    dpscan create -q d --blocks 64 --fill --quirk bit-flip=10 --quirk bad-medium=40
    expect 1 read d --output out
    says 'none was kept' --salvage
    same "$(echo out*)" 'out*'
    expect 1 read d --output out --salvage --json
    findings '[[10,1,"mismatch"],[40,1,"unreadable"]]'
    dpscan read -q good --output wanted
    same "$(cmp -l out wanted | awk '{ print int(($1 - 1) / 512) }' | uniq | xargs)" '10 40'
    cmp -n 512 out /dev/zero $((40 * 512))
}

@test "a stream ends before the first bad block" {
    dpscan create -q d --blocks 64 --fill --quirk bit-flip=10
    status=0
    dpscan read d --output - --chunk 2K >out 2>report || status=$?
    same "$status $(stat -c %s out)" '1 5120'
    grep -q 'LBA 10' report
    expect 2 read d --output - --json
}

@test "a flip in transit is not exported" {
    dpscan create -q good --blocks 64 --fill
    dpscan create -q d --blocks 64 --fill --quirk transit-flip=10
    expect 6 read d --output out
    dpscan read -q good --output - | cmp - out
}

@test "a disk that dies leaves no file, or with --salvage what was read" {
    dpscan create -q d --blocks 640 --fill --quirk die-at=100
    echo old >out
    expect 3 read d --output out --overwrite --chunk 8K
    same "$(cat out)" old
    expect 3 read d --output part --salvage --chunk 8K --queue-depth 1
    same "$(stat -c %s part)" $((96 * 512))
}

@test "an export overwrites nothing unasked, and never its own disk" {
    dpscan create -q d --blocks 8 --fill
    echo precious >out
    expect 7 read d --output out
    same "$(cat out)" precious
    expect 0 read d --output out --overwrite
    same "$(stat -c %s out)" 4096
    ln d link
    cp d before
    expect 7 read d --output link --overwrite
    mkfifo pipe
    expect 7 read d --output pipe
    says 'is not a regular file' '--output -'
    cmp d before
}

@test "output that cannot be written is a failure" {
    dpscan create -q d --blocks 640 --fill
    (ulimit -f 64 && expect 3 read d --output out)
    same "$(echo out*)" 'out*'
    status=0
    dpscan read d --output - >/dev/full 2>/dev/null || status=$?
    same "$status" 3
}

@test "options that do not go together are refused" {
    dpscan create -q d --size 1G
    expect 2 read d --with-pi
    expect 2 read d --hex --output out
    expect 2 read d --lba 2097152
    expect 2 read d --ref-tag 5
    expect 2 read d --count 70000 --json
}
