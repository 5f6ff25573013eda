# SPDX-License-Identifier: BSD-2-Clause
# No command changes or replaces anything but what it was asked to.
# shellcheck disable=SC2154 # expect sets output
load common
load mend
load advice

@test "whichever standard descriptors are closed, only the blocks asked for change" {
    disk original
    cp original wanted
    dpscan write wanted -q --pattern zero --lba 2000 --count 1
    dump wanted written
    dump original unchanged
    for closed in '2>&-' '>&-' '<&- 2>&-' '>&- 2>&-' '<&- >&- 2>&-'; do
        cp original d
        eval "dpscan write d --pattern zero --lba 2000 --count 1 -vv >/dev/null 2>&1 $closed" || true
        holds d written
        cp original d
        eval "dpscan write d --pattern zero --confirm wrong -vv >/dev/null 2>&1 $closed" || true
        cmp d original
        rm -f u
        eval "dpscan selftest d --lba 9 --undo u -vv >/dev/null 2>&1 $closed" || true
        holds d unchanged
        expect 0 repair d --restore u
    done
}

@test "a closed standard output still fails an export, and closed input is no input" {
    disk d
    status=0
    dpscan read d --output - >&- 2>/dev/null || status=$?
    same "$status" 3
    dpscan write d --input - <&- 2>/dev/null || status=$?
    same "$status" 2
}

@test "until the gate opens the target has no writable descriptor, and a swapped one is refused" {
    disk d
    disk other
    cp other before
    mkfifo input
    "$DPSCAN" write d --input input 2>message &
    # It opens its input after the disk, and reads all of it before the gate.
    exec 7>input
    modes=$(find "/proc/$!/fd" -lname "$(realpath d)" -printf '%m\n' | sort -u)
    mv other d
    head -c 512 /dev/zero >&7
    exec 7>&-
    status=0
    wait $! || status=$?
    same "$modes $status" '500 7'
    grep -q 'was replaced' message
    cmp d before
}

@test "an output replaces no file of another kind" {
    disk d bad-guard=5
    disk other
    dump other image
    dpscan inject other -q --fault guard --lba 1 --undo undo
    dpscan scan other -q --state state >/dev/null || true
    dpscan info other --evidence evidence >/dev/null 2>&1
    printf '# Mapfile. Created by GNU ddrescue\n0x0 + 1\n' >map
    echo 'my notes' >notes
    report d
    for file in other undo state evidence image map notes; do
        cp $file before
        for format in text prometheus; do
            expect 7 report scan.json --as $format --output $file
        done
        [[ $file == @(image|map|notes) ]] || expect 7 read d --count 1 --output $file --overwrite
        [ $file = state ] || expect 2 scan d --state $file
        expect 7 info d --evidence $file
        expect 7 inject d --fault guard --lba 1 --undo $file
        cmp $file before
    done
    same "$(echo ./*.tmp)" './*.tmp'
}

@test "a report in any format replaces one in any other" {
    disk d bad-guard=5
    disk sound predicted-failure
    report d
    dpscan scan sound --digest --json >sound.json
    for scan in scan.json sound.json; do
        for format in text 'text -q' html badblocks ddrescue prometheus text; do
            # shellcheck disable=SC2086 # with its option
            expect 0 report $scan --as $format --output out
        done
    done
}

@test "an image that a kill left between its data and its tuples is restored" {
    head -c $((64 * 512)) /dev/zero >d
    head -c $((64 * 8)) /dev/zero >tuples
    dpscan write d -q --pattern random --seed 7 --pi-file tuples --block-size 512 --layout t10 --first-lba 0
    dpscan inject d -q --fault bit-flip --lba 5 --count 2 --pi-file tuples
    cp d d.before
    cp tuples tuples.before
    report d --pi-file tuples
    expect 0 repair d --report scan.json --zero --pi-file tuples --undo u
    cp tuples.before tuples
    dpscan write d -q --pattern random --seed 7 --pi-file tuples --lba 6 --count 1
    expect 1 repair d --restore u --pi-file tuples --json
    outcomes '5+1 restored saved-bytes, 6+1 skipped changed'
    cmp -n $((6 * 512)) d d.before
    cmp tuples tuples.before
}

@test "so is one whose write was cut short inside a block" {
    disk source
    dpscan read source -q --count 64 --output d --with-pi
    plant d bit-flip:7
    cp d before
    report d
    expect 0 repair d --report scan.json --zero --undo u
    dd if=before of=d bs=4096 skip=1 seek=1 conv=notrunc status=none
    expect 0 repair d --restore u
    cmp d before
}

@test "advice on blocks that were never written spares those written since, and saves the rest" {
    seq 9999 | head -c 4096 >data || true
    for quirk in uninitialised=6000 bad-medium=6000+2192; do
        for state in '' '--state s'; do
            rm -f d s initialise.undo
            disk d "$quirk"
            # shellcheck disable=SC2086 # an option with its value
            expect 1 scan d --json $state
            dpscan write d -q --input data --lba 7000
            follow initialise
            [ -s initialise.undo ]
            dpscan read d -q --lba 7000 --count 8 --output - | cmp - data
            expect 0 scan d
        done
    done
}

@test "nor does the advice on a carried finding write unread" {
    disk d uninitialised=6000
    expect 1 scan d --state s
    dpscan write d -q --pattern random --seed 7 --lba 6000
    dump d before
    expect 1 scan d --state s --count 100 --json
    findings '6000+2192 mismatch guard ref carried'
    follow initialise
    holds d before
}

@test "after a lost write the state of a burn-in is not ahead of the medium" {
    for nth in 5 64; do
        rm -f d s
        disk d lose-write=$nth
        expect 3 write d --pattern zero --state s --chunk 64K --queue-depth 1
        says 'earlier write'
        same "$(jq '.disks[0].next_lba' s)" 0
        expect 0 write d --pattern zero --state s --chunk 1M
        dpscan read d -q --output - | cmp -n 4194304 - /dev/zero
    done
}

@test "the report of a comparison is neither repaired nor rechecked as clean" {
    disk d
    dpscan read d -q --output copy
    dpscan write d -q --pattern zero --lba 9 --count 1
    expect 1 verify d --compare copy --json
    printf '%s\n' "$output" >compared.json
    cp compared.json before
    expect 2 scan d --recheck --state compared.json
    expect 2 scan d --state compared.json
    cmp compared.json before
    disk e drop-writes=9
    expect 1 write e --pattern random --seed 7 --check --json
    printf '%s\n' "$output" >checked.json
    for remedy in '' --zero '--from copy --trust-source'; do
        # shellcheck disable=SC2086 # several words
        expect 7 repair d --report compared.json $remedy
        # shellcheck disable=SC2086
        expect 7 repair e --report checked.json $remedy
        says 'is of a comparison'
    done
}

@test "a report that found nothing in part of the disk does not make it clean" {
    disk d die-at=4096
    expect 3 scan d --state s --queue-depth 1
    expect 4 repair d --report s --json
    json '.disks[0] | [.result, .unscanned_blocks]' '["incomplete",4096]'
}
