# SPDX-License-Identifier: BSD-2-Clause
# What the tests of inject, repair and selftest share, on the host and in the guest.
# shellcheck shell=bash
load "$DPSCAN_SRCDIR/tests/cli/scan"

# outcomes EXPECTED: as "100+1 mended zeros, 200+2 skipped gone".
outcomes() {
    json '[.disks[0].outcomes[] | "\(.lba)+\(.count) \(.outcome) \(.reason)"] | join(", ")' "$1"
}

# plant TARGET FAULT:LBA[+COUNT]...
plant() {
    local target=$1 word place
    shift
    for word in "$@"; do
        place=${word#*:}
        [[ $place == *+* ]] || place+=+1
        dpscan inject "$target" -q --fault "${word%:*}" --lba "${place%+*}" --count "${place#*+}"
    done
}

# report TARGET [OPTION...]: its scan, which finds damage, in scan.json.
report() {
    expect 1 scan "$@" --json
    # shellcheck disable=SC2154 # expect sets it
    printf '%s\n' "$output" >scan.json
}

# signal_when_stuck SIGNAL LOG WRITES ARGUMENT...: runs dpscan on a disk with the quirks "log" and
# hang-after-writes=WRITES, sends the signal while the next write hangs, and sets $status.
# shellcheck disable=SC2034 # the caller reads it
signal_when_stuck() {
    local signal=$1 log=$2 writes=$3
    shift 3
    : >"$log"
    "$DPSCAN" "$@" >/dev/null 2>&1 &
    until [ "$(grep -cE '^(8a|9f|3f)' "$log")" -gt "$writes" ]; do
        kill -0 $! || return
        sleep 0.01
    done
    kill -s "$signal" $!
    status=0
    wait $! || status=$?
}

# dump TARGET FILE: every byte that can be read, tuples included.
dump() {
    rm -f "$2"
    dpscan read "$1" -q --output "$2" --with-pi >/dev/null || true
    [ -s "$2" ]
}

# holds TARGET FILE: the target's dump is that file.
holds() {
    dump "$1" now.dump
    cmp now.dump "$2"
}
