# SPDX-License-Identifier: BSD-2-Clause
# inject, and repair --restore.
# shellcheck disable=SC2154 # expect sets output
load common
load mend

@test "each fault is found at its blocks, on every type" {
    for format in --type=1 --type=2 '--type=2 --block-size=4096 --interval-exponent=3'; do
        rm -f d
        # shellcheck disable=SC2086 # several options
        disk d $format
        plant d guard:10 ref:20+2 app:30 bit-flip:40 medium:50+3
        expect 1 scan d --app-tag 0 --json
        findings '10+1 mismatch guard, 20+2 mismatch ref, 30+1 mismatch app, 40+1 mismatch guard, 50+3 unreadable'
    done
}

@test "a fault on a block that was never written is found, past LBA 2^32 too" {
    dpscan create d --size 4T -q
    plant d bit-flip:0x100000005 ref:0x100000007 medium:0x100000009
    expect 1 scan d --lba 0x100000000 --count 16 --json
    findings '4294967301+1 mismatch guard, 4294967303+1 mismatch ref, 4294967305+1 unreadable'
}

@test "a ref fault on type 2 is never the tag that plain writes leave" {
    dpscan create d --size 2T --type 2 -q
    plant d ref:0xA5A5FFFF
    expect 1 scan d --lba 0xA5A5FFFF --count 1
}

@test "planting twice does not mend a block" {
    disk d
    plant d bit-flip:5 guard:7
    expect 0 inject d --fault bit-flip --lba 5 --json
    json '.disks[0].result' clean
    outcomes '5+1 skipped already'
    plant d guard:7
    expect 1 scan d --json
    findings '5+1 mismatch guard, 7+1 mismatch guard'
}

@test "a fault that no scan will see says so" {
    disk three --type=3
    expect 0 inject three --fault ref --lba 1
    says 'type 3 has no reference check'
    disk none --type=0
    expect 0 inject none --fault bit-flip --lba 1
    says 'no scan will see this'
    expect 2 inject none --fault guard --lba 1
    says 'no tuples to damage'
}

@test "where quirks hide PI the fault goes straight into the file, and cannot be saved" {
    disk d strip-pi
    expect 7 inject d --fault guard --lba 9 --undo u
    says 'does not carry PI'
    expect 0 scan d
    plant d guard:9
    expect 1 scan d --json
    findings '9+1 mismatch guard'
}

@test "the blocks must be named, and on the disk" {
    disk d
    expect 2 inject d --fault guard
    says --lba
    expect 2 inject d --fault guard --lba 8191 --count 2
    expect 2 inject d --fault guard --lba 1 --app-tag 0xffff
    expect 0 scan d
}

@test "a dry run shows the CDBs and changes nothing" {
    disk d --physical-block-size=4096
    expect 0 inject d --fault guard --lba 100 --undo u --dry-run
    says '8a 60 00 00 00 00 00 00 00 60 00 00 00 08 00 00'
    expect 0 inject d --fault medium --lba 100 --dry-run --json
    json '.plans[0].commands[0].cdb' '3f 40 00 00 00 64 00 00 00 00'
    [ ! -e u ]
    expect 0 scan d
}

@test "a write that does not arrive is not called planted" {
    disk d drop-writes=5
    expect 3 inject d --fault guard --lba 4 --count 2 --json
    outcomes '4+1 planted fault, 5+1 failed reads-wrong'
    json '.disks[0].result' failed
}

@test "transfers shrink to what the drive takes" {
    disk d hidden-max-transfer=3 --physical-block-size=4096
    plant d guard:100+700
    expect 1 scan d --json
    findings '100+700 mismatch guard'
}

@test "restore brings back every byte after each fault, escapes included" {
    dpscan create d --size 1M --physical-block-size 4096 --quirk filled=0+100 -q
    dump d before
    for fault in guard ref app bit-flip medium; do
        expect 0 inject d --fault $fault --lba 98 --count 9 --undo $fault.undo
        same "$(stat -c %a $fault.undo)" 600
        expect 0 repair d --restore $fault.undo --json
        outcomes '98+9 restored saved-bytes'
        holds d before
    done
    expect 0 repair d --restore guard.undo --json
    outcomes '98+9 skipped already'
}

@test "restore leaves a block that has changed since, and such a neighbour" {
    disk d --physical-block-size=4096
    dpscan inject d -q --fault guard --lba 8 --count 2 --undo u
    dpscan write d -q --pattern zero --lba 9 --count 2
    expect 1 repair d --restore u --json
    json '.disks[0].result' damaged
    outcomes '8+1 restored saved-bytes, 9+1 skipped changed'
    dpscan read d -q --lba 9 --count 2 --output new
    cmp -n 1024 new /dev/zero
}

@test "the undo file is new, and not the disk" {
    disk d
    echo precious >u
    expect 7 inject d --fault guard --lba 1 --undo u
    same "$(<u)" precious
    ln -s nowhere dangling
    expect 7 inject d --fault guard --lba 1 --undo dangling
    expect 7 inject d --fault guard --lba 1 --undo d
    expect 3 inject d --fault guard --lba 1 --undo no/such/folder
    expect 0 scan d
}

@test "nothing is written if the undo file cannot be" {
    disk d
    (
        ulimit -f 64
        expect 3 inject d --fault guard --lba 0 --count 100 --undo u
        says 'nothing was written'
    )
    same "$(echo u*)" 'u*'
    expect 0 scan d
}

@test "an undo file of another disk or format, or a damaged one, is refused" {
    disk d --serial=ONE
    disk other --serial=TWO
    disk reformatted --serial=ONE --type=2
    dpscan inject d -q --fault guard --lba 8 --count 600 --undo u
    dump d before
    expect 7 repair other --restore u
    says 'another disk (serial ONE'
    expect 7 repair reformatted --restore u
    says 'another format'
    head -c -1 u >short
    expect 2 repair d --restore short
    says truncated
    expect 2 repair d --restore before
    says 'not an undo file'
    holds d before
}

@test "an undo file of version 1 still restores" {
    dpscan create d --blocks 64 --fill --serial SAMPLE --quirk bad-guard=5+2 -q
    expect 0 repair d --restore "$DPSCAN_SRCDIR/tests/samples/undo-v1.undo" --json
    outcomes '5+2 restored saved-bytes'
    expect 0 scan d
}

@test "images take faults and are restored, from any folder" {
    disk d
    dump d image
    cp image before
    expect 0 inject image --fault ref --lba 77 --undo u
    same "$(cmp -l image before | awk '{ printf "%d ", $1 - 1 - 77 * 520 }')" '516 517 '
    expect 2 inject image --fault medium --lba 77
    expect 7 repair before --restore u
    mkdir elsewhere
    cd elsewhere
    expect 0 repair ../image --restore ../u
    cmp ../image ../before
}

@test "an image is restored even where the damage misleads detection" {
    dpscan create d --blocks 64 --fill -q
    dump d image
    cp image before
    for fault in guard ref; do
        expect 0 inject image --fault $fault --lba 0 --count 64 --undo $fault.undo
        expect 0 repair image --restore $fault.undo
        cmp image before
    done
}

@test "a kill in mid-work leaves an undo file that restores the blocks" {
    disk d --serial=A log hang-after-writes=6 hang-time=100s
    dump d before
    signal_when_stuck KILL d.log 6 inject d --fault bit-flip --lba 0 --count 8192 --undo u
    same "$status" 137
    expect 1 scan d --json
    json '.disks[0].counts | .mismatched > 0 and .verified > 0' true
    expect 0 repair d --restore u
    holds d before
}
