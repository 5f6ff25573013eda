# SPDX-License-Identifier: BSD-2-Clause
# selftest on emulated disks and images.
# shellcheck disable=SC2154 # expect sets output
load common
load mend

# row FAULT EXPECTED: for host, kernel, verify, read and write, the layer or else the outcome.
row() {
    json ".disks[0].trials[] | select(.fault == \"$1\") | [.by_method[] | .layer // .outcome] | join(\" \")" "$2"
}

@test "each fault is caught by the layers that can see it, and the blocks are restored" {
    dpscan create d --size 1M --physical-block-size 4096 --quirk filled=0+100 -q
    dump d before
    expect 0 selftest d --lba 98 --count 7 --json
    row none 'passed not-tried passed passed passed'
    row guard 'host not-tried drive drive drive'
    row ref 'host not-tried drive drive drive'
    row app 'host not-tried unchecked unchecked unchecked'
    row bit-flip 'host not-tried drive drive drive'
    row medium 'drive not-tried drive drive not-tried'
    json '.disks[0].restored' true
    [ -s "$(jq -r '.disks[0].undo' <<<"$output")" ]
    holds d before
}

@test "types 2 and 3 show what they can and cannot check" {
    disk two --type=2 ato
    expect 0 selftest two --lba 5 --json
    row ref 'host not-tried drive unchecked drive'
    row app 'host not-tried drive unchecked drive'
    disk three --type=3
    expect 0 selftest three --lba 5
    says 'not tried: reference tags are not checked here' PASSED
}

@test "checks that are off are shown as such" {
    disk d dpicz blind-verify
    expect 0 selftest d --lba 5 --json
    row guard 'host not-tried unchecked unchecked drive'
}

@test "a drive that takes bad tuples fails the test" {
    disk d no-checks
    dump d before
    expect 1 selftest d --lba 5
    says MISSED 'FAILED: write missed guard'
    expect 1 selftest d --lba 5 --json
    json '.disks[0].result' damaged
    holds d before
}

@test "an image is checked by the host alone" {
    disk d
    dump d image
    cp image before
    expect 0 selftest image --lba 5 --json
    row bit-flip 'host not-tried not-tried not-tried not-tried'
    cmp image before
}

@test "damaged blocks, hidden tuples and disks without PI are refused untouched" {
    disk damaged --physical-block-size=4096 bit-flip=6
    disk hidden strip-pi
    disk plain --type=0
    for name in damaged hidden plain; do
        cp $name before
        expect 7 selftest $name --lba 5
        cmp $name before
    done
    expect 2 selftest damaged
    expect 2 selftest damaged --lba 100 --count 65
}

@test "a disk that dies is left with the command that restores it" {
    disk d die-after-writes=5
    dump d before
    expect 3 selftest d --lba 5 --undo u
    says 'may still hold a fault' 'dpscan repair d --restore u'
    expect 0 repair d --restore u
    holds d before
}

@test "after a kill with a fault on the disk, the undo file restores the blocks" {
    for writes in 6 11 13; do
        rm -f d u
        disk d log hang-after-writes=$writes hang-time=100s
        dump d before
        signal_when_stuck KILL d.log $writes selftest d --lba 5 --undo u
        same "$status" 137
        expect 1 scan d
        expect 0 repair d --restore u
        holds d before
    done
}

@test "after Ctrl-C with a fault on the disk, the blocks are restored already" {
    disk d delay=2ms
    dump d before
    # The test is held still while the disk is looked at, so the fault is there when the signal is.
    until [ -n "${landed:-}" ]; do
        rm -f u
        "$DPSCAN" selftest d -q --lba 5 --undo u >/dev/null 2>&1 &
        while [ -z "${landed:-}" ] && kill -STOP $!; do
            while grep -qs '^State:.[RSD]' "/proc/$!/status"; do sleep 0.001; done
            cp d held
            dpscan scan held -q --lba 5 --count 1 >/dev/null || { landed=$? && kill -TERM $!; }
            kill -CONT $! || true
            sleep 0.01
        done
        status=0
        wait $! || status=$?
        # A signal during the last trial's restore comes too late to stop anything.
        [ "$status" != 0 ] || landed=
        [ $((++tries)) -lt 20 ]
    done
    same "$landed $status" '1 4'
    holds d before
}
