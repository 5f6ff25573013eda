# SPDX-License-Identifier: BSD-2-Clause
# repair --report: what each remedy mends, and above all what it leaves alone.
# shellcheck disable=SC2154 # expect sets output
load common
load mend

# mend STATUS OPTION...: of the disk d, by scan.json.
mend() {
    expect "$1" repair d --report scan.json --json "${@:2}"
}

@test "scan, repair and scan again gives a clean disk, and restore brings the damage back" {
    for format in --type=1 --physical-block-size=4096 '--type=2 --block-size=4096 --interval-exponent=3'; do
        rm -f d mirror u
        # shellcheck disable=SC2086 # several options
        disk d $format
        cp d mirror
        plant d bit-flip:10+3 ref:20 guard:21 medium:40
        dump d damaged
        report d
        mend 1
        json '.disks[0].result' damaged
        mend 0 --from mirror --trust-source --undo u
        json '.disks[0].result' clean
        outcomes '10+3 mended source-matches, 20+1 mended source-matches, 21+1 mended source-trusted, 40+1 mended source-trusted'
        expect 0 scan d
        dump mirror original
        holds d original
        expect 0 repair d --restore u --json
        json '.disks[0].outcomes[-1].reason' saved-unreadable
        holds d damaged
    done
}

@test "with no remedy it shows the choices and writes nothing" {
    disk d bad-guard=5 bad-medium=9
    report d
    cp d before
    expect 1 repair d --report scan.json
    says 'still mismatched' 'still unreadable' '--from SOURCE' --zero --keep-data
    cmp d before
    same "$(echo ./*.undo)" './*.undo'
}

@test "a dry run shows the plan and writes nothing" {
    disk d bad-guard=5
    report d
    cp d before
    mend 0 --zero --dry-run
    json '.disks[0].planned.counts.mended' 1
    cmp d before
    same "$(echo ./*.undo)" './*.undo'
}

@test "on a file the undo file gets a new name each time" {
    disk d bad-guard=5 bad-guard=9
    report d
    mend 1 --zero --lba 5 --count 1
    outcomes '5+1 mended zeros, 9+1 skipped not-in-range'
    first=$(jq -r '.disks[0].undo' <<<"$output")
    mend 0 --keep-data
    outcomes '5+1 skipped gone, 9+1 mended new-pi'
    json ".disks[0].undo != \"$first\"" true
    expect 0 repair d --restore "$first"
    expect 1 scan d --json
    findings '5+1 mismatch guard'
}

@test "a stale copy is written only on trust" {
    disk d bit-flip=5
    disk stale
    dpscan write stale -q --pattern random --seed 99 --lba 5 --count 1
    report d
    dump d before
    mend 1 --from stale
    outcomes '5+1 skipped source-differs'
    holds d before
    mend 0 --from stale --trust-source
    outcomes '5+1 mended source-trusted'
}

@test "a copy that was made after the damage is not taken" {
    disk d bit-flip=5
    expect 1 read d --output copy --salvage
    report d
    mend 1 --from copy
    outcomes '5+1 skipped source-same'
}

@test "a misplaced block's guard confirms nothing" {
    disk d
    dump d image
    dd if=image of=image bs=520 skip=7 seek=3000 count=1 conv=notrunc status=none
    dd if=image of=copy bs=8 skip=$((7 * 65)) seek=$((3000 * 64)) count=64 status=none
    mv image d
    report d
    mend 1 --from copy
    outcomes '3000+1 skipped misplaced'
}

@test "a tuple of zeros does not confirm a hole in the copy" {
    disk source --type=3
    dump source d
    dd if=/dev/zero of=d bs=8 seek=$((100 * 65 + 64)) count=1 conv=notrunc status=none
    truncate -s 4M hole
    report d --ref-tag none
    mend 1 --from hole
    outcomes '100+1 skipped no-guard'
}

@test "a source block that is bad or absent is not taken, even on trust" {
    disk d bit-flip=5+3 bit-flip=900
    dpscan create mirror --blocks 800 --fill --quirk bad-ref=5 --quirk bad-medium=6 -q
    report d
    mend 1 --from mirror --trust-source
    outcomes '5+2 skipped source-bad, 7+1 mended source-matches, 900+1 skipped source-short'
}

@test "a source block that was never written is held to the guard like any copy" {
    disk d bit-flip=5 bad-medium=9
    dpscan create blank --size 4M -q
    report d
    mend 1 --from blank
    outcomes '5+1 skipped source-differs, 9+1 skipped no-guard'
}

@test "plain copies, images, parts of either, and mirrors of another block size all serve" {
    disk good
    dump good image
    dpscan read good -q --output plain
    dpscan read good -q --lba 1000 --count 64 --output part.image --with-pi
    dpscan read good -q --lba 1000 --count 65 --output part
    cat <(head -c 1024 /dev/zero) plain >headed
    dpscan create wide --size 4M --block-size 4096 --type 2 --interval-exponent 3 -q
    dpscan write wide -q --input plain
    cp good d
    for source in image plain part.image 'part --source-offset 1000' 'headed --source-skip 2' wide \
        'image --source-form image'; do
        plant d bit-flip:1003+9
        report d
        # shellcheck disable=SC2086 # with its options
        mend 0 --from $source
        outcomes '1003+9 mended source-matches'
        holds d image
    done
}

@test "images of every layout, fat sectors and separate tuples are mended as they were scanned" {
    for layout in t10 ref-first app-first crc32; do
        head -c $((64 * 520)) /dev/zero >d
        dpscan write d -q --pattern random --seed 7 --block-size 512 --layout $layout --first-lba 1000
        cp d original
        plant d bit-flip:1005 ref:1006
        report d
        mend 0 --from original
        cmp d original
    done
    rm d
    dpscan create d --blocks 64 --block-size 520 --type 0 -q
    dpscan write d -q --pattern random --seed 7 --layout t10
    dpscan inject d -q --fault guard --lba 5 --layout t10
    report d --layout t10
    mend 0 --keep-data
    expect 0 scan d --layout t10
    head -c $((64 * 512)) /dev/zero >d
    head -c $((64 * 8)) /dev/zero >tuples
    dpscan write d -q --pattern random --seed 7 --pi-file tuples --block-size 512 --layout t10 --first-lba 0
    cp tuples original
    dpscan inject d -q --fault guard --lba 5 --pi-file tuples
    report d --pi-file tuples
    mend 0 --keep-data --pi-file tuples
    cmp tuples original
}

@test "a report is refused for another image that took the name" {
    disk source
    dpscan read source -q --count 64 --output d --with-pi
    plant d guard:5
    report d
    rm d
    dpscan read source -q --lba 1 --count 64 --output d --with-pi
    mend 7 --zero
    says 'another format'
}

@test "the disk is not its own source" {
    disk d bit-flip=5
    ln d link
    report d
    mend 2 --from link --trust-source
    says 'is the disk to be repaired'
}

@test "--keep-data changes only the tuple, and keeps the application tag" {
    disk d
    dpscan write d -q --pattern random --seed 7 --app-tag 0x1234 --lba 0 --count 64
    dump d original
    plant d guard:5 ref:6 medium:100
    report d
    mend 1 --keep-data
    outcomes '5+2 mended new-pi, 100+1 skipped no-data'
    dump d now
    cmp -n $((64 * 520)) now original
}

@test "--keep-data does not cover damage that came after the scan" {
    disk d bad-ref=5 bad-guard=9
    report d
    plant d bit-flip:5 bit-flip:9
    mend 1 --keep-data
    outcomes '5+1 skipped not-as-reported, 9+1 skipped not-as-reported'
}

@test "a flip in transit is neither sealed in nor saved" {
    disk good --physical-block-size=4096
    dump good original
    disk d --physical-block-size=4096 bad-guard=5 transit-flip=5 transit-flip=6
    report d
    mend 0 --keep-data
    outcomes '5+1 mended new-pi, 6+1 skipped transit'
    holds d original
}

@test "neighbours keep their bytes, and one that is damaged stays damaged" {
    dpscan create d --size 1M --physical-block-size 4096 --quirk filled=0+12 --quirk bit-flip=9 \
        --quirk bad-medium=10 -q
    report d --lba 10
    dump d before
    mend 1 --zero
    outcomes '9+1 skipped not-reported, 10+1 mended zeros'
    dump d now
    cmp -n $((10 * 520)) now before
    cmp -i $((11 * 520)) now before
}

@test "--zero takes a spare only where the medium still fails" {
    disk d bad-medium=5 hard-medium=20+2 log
    report d
    mend 0 --zero
    outcomes '5+1 mended zeros, 20+2 mended reassigned'
    same "$(grep -c '^07' d.log)" 2
    expect 0 scan d --json
    verdict 'host guard ref verified=8192'
}

@test "a block with no spare, or a spare that takes no write, stays unreadable" {
    for quirk in no-spares:reassign-failed drop-writes=20:still-unreadable; do
        rm -f d
        disk d hard-medium=20 "${quirk%:*}"
        report d
        mend 1 --zero
        outcomes "20+1 failed ${quirk#*:}"
        expect 1 scan d --json
        findings '20+1 unreadable'
    done
}

@test "a disk without PI is mended by plain writes" {
    disk d --type=0 bad-medium=5 hard-medium=9
    disk mirror --type=0
    report d
    mend 1 --from mirror
    outcomes '5+1 skipped no-guard, 9+1 skipped no-guard'
    mend 0 --from mirror --trust-source
    dpscan read mirror -q --output original || [ $? -eq 5 ]
    expect 0 verify d --compare original --allow-unchecked
}

@test "where tuples are hidden, no neighbour gets a new guard and the plan says what is for good" {
    disk d strip-pi dpicz --physical-block-size=4096 bit-flip=9+2
    report d --lba 9 --count 1
    mend 7 --keep-data
    expect 0 repair d --report scan.json --zero --dry-run
    says 'does not carry PI' 'cannot be undone'
    mend 1 --zero --undo u
    outcomes '9+1 mended zeros, 10+1 skipped not-reported'
    json '.disks[0].irreversible_blocks' 1
    expect 1 repair d --restore u --json
    outcomes '9+1 skipped not-undoable'
    expect 1 scan d --json
    findings '10+1 mismatch guard'
}

@test "a finding that this path cannot check is not called gone" {
    disk d --serial=A --type=2 bad-ref=5
    report d
    rm d
    disk d --serial=A --type=2 bad-ref=5 cdb16
    mend 1 --zero
    outcomes '5+1 skipped uncheckable'
}

@test "the scan's tag rules decide what is wrong and what is written" {
    disk d --type=2
    dpscan write d -q --pattern random --seed 7 --ref-tag 0x5000 --app-tag 7
    dump d original
    dpscan inject d -q --fault ref --lba 3
    plant d app:9
    report d --ref-tag 0x5000 --app-tag 7
    mend 0 --keep-data
    holds d original
}

@test "a report of another disk or format, or a truncated one, is refused" {
    disk other --serial=B bad-guard=5
    disk d --serial=A bad-guard=5
    disk old --serial=A --type=3 bad-guard=5
    cp d before
    report other
    mend 7 --zero
    says 'another disk'
    report old
    mend 7 --zero
    says 'another format'
    report d
    truncate -s -20 scan.json
    mend 2 --zero
    cmp d before
}

@test "from a report of several disks, or a state file, only this disk's findings are used" {
    disk other bad-guard=5
    disk d bad-guard=9 bad-guard=12
    disk stranger bad-guard=5
    report other d
    expect 7 repair stranger --report scan.json --zero
    mend 1 --zero --lba 9 --count 1
    outcomes '9+1 mended zeros, 12+1 skipped not-in-range'
    expect 1 scan d --state state.json
    expect 0 repair d --report state.json --zero
}

@test "findings that the report leaves out are damage that remains" {
    disk d bad-guard=5
    report d
    jq '.disks[0] |= (.findings_omitted = 1
        | .omitted_span = {lba: 9, count: 1, last: {lba: 9, count: 1, kind: "mismatch"}}
        | .counts.mismatched += 1 | .counts.verified -= 1)' scan.json >more.json
    expect 1 repair d --report more.json --keep-data
    says '1 block mended' 'leaves out 1 more finding'
}

@test "a disk that dies in mid-repair leaves the undo file and says how far it got" {
    disk d bad-guard=5 bad-guard=900 die-after-writes=1
    report d
    mend 3 --zero --undo u
    json '.disks[0] | [.undo, .outcomes[-1].reason]' '["u","interrupted"]'
}

@test "remedies exclude one another, and need a report" {
    expect 2 repair d
    expect 2 repair d --report r --zero --keep-data
    expect 2 repair d --report r --trust-source
    expect 2 repair d --restore u --zero
    expect 2 repair d --restore u --report r
}

@test "restore marks no block unreadable beside data that was written since" {
    dpscan create -q d --blocks 64 --fill --physical-block-size 4096 --quirk bad-medium=8+8 --quirk bad-medium=24+8
    report d
    expect 0 repair d --report scan.json --zero --undo u
    dpscan write -q d --pattern random --seed 7 --lba 9 --count 1
    expect 1 repair d --restore u --json
    outcomes '8+1 skipped not-undoable, 9+1 skipped changed, 10+6 skipped not-undoable, 24+8 restored saved-unreadable'
}

@test "what seal finds under an escape is mended from its report, by each remedy" {
    dpscan create -q d --blocks 64 --fill
    dump d sound
    dpscan read -q d --output copy
    cp sound image
    printf '\xff\xff' | dd of=image bs=1 seek=$((3 * 520 + 514)) conv=notrunc status=none
    printf 'rot' | dd of=image bs=1 seek=$((3 * 520)) conv=notrunc status=none
    expect 0 scan image
    expect 1 seal image --json
    printf '%s\n' "$output" >seal.json
    seq 99999 | head -c 32768 >stale || true
    expect 1 repair image --report seal.json --from stale --json
    outcomes '3+1 skipped source-differs'
    for remedy in --zero --keep-data; do
        expect 0 repair image --report seal.json $remedy --undo "u$remedy"
        expect 0 scan image --json
        json '.disks[0].counts.verified' 64
        expect 0 repair image --restore "u$remedy"
    done
    expect 0 repair image --report seal.json --from copy
    cmp image sound

    printf '\xff\xff\xff\xff\x12\x34' | dd of=image bs=1 seek=$((3 * 520 + 512)) conv=notrunc status=none
    expect 1 repair image --report seal.json --from copy --json
    outcomes '3+1 skipped no-guard'
}
