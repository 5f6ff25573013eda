#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Stopping and resuming scans, passes, rechecks, and many disks at once.
# shellcheck disable=SC2030,SC2031 # each test is a shell of its own
load common
load scan

ESSENCE='.disks[0] | [.counts, .findings, .crc32c]'

# in_background ARGUMENT...: starts a scan that keeps its state in s, and waits until it is under way.
in_background() {
    "$DPSCAN" scan "$@" --state s >out 2>errors 3>&- &
    scanner=$!
    until [ -s s ]; do kill -0 $scanner; sleep 0.02; done
}

# ends_with STATUS
ends_with() {
    status=0
    wait "$scanner" || status=$?
    same "$status" "$1"
}

@test "each stopping signal saves the state, and the same command resumes" {
    disk d
    for signal in INT TERM HUP; do
        rm -f s
        in_background d --rate 100K
        kill -$signal $scanner
        ends_with 4
        same "$(jq -r '.disks[0].stopped' s)" signal
        expect 0 scan d --state s --json
        verdict "host guard ref verified=8192"
        json '.disks[0].pass' 1
    done
}

@test "killed again and again, a scan comes to the result of an unbroken one" {
    disk d bad-guard=100 bad-ref=2040+20 bit-flip=5000 bad-guard=8191
    expect 1 scan d --digest --json
    unbroken=$(jq -c "$ESSENCE" <<<"$output")
    RANDOM=7
    for wait_ms in 2$((RANDOM % 400 + 300)) 000$((RANDOM % 10)) 2$((RANDOM % 400 + 300)) 00$((RANDOM % 90 + 10)); do
        in_background d --digest --rate 600K --chunk 32K
        sleep "${wait_ms:0:1}.${wait_ms:1}"
        kill -KILL $scanner
        ends_with 137
    done
    same "$(jq '.disks[0] | .next_lba > 0 and .counts.unscanned > 0' s)" true
    expect 1 scan d --digest --state s --json
    json "$ESSENCE" "$unbroken"
    json '.disks[0].pass' 1
    same "$(echo s*)" s
}

@test "a state that a running scan holds is refused; SIGUSR1 prints progress" {
    disk d
    in_background d --rate 100K -q
    expect 3 scan d --state s
    says "in use by a running scan"
    kill -USR1 $scanner
    until grep -q '^d: ' errors; do kill -0 $scanner; sleep 0.02; done
    kill $scanner
    ends_with 4
}

@test "limits stop a scan; a resumed one reads only the rest, through another name too" {
    disk d log bad-medium=100+50
    expect 4 scan d --rate 10K --max-time 200ms --json
    json '.disks[0].stopped' max-time
    expect 1 scan d --max-errors 3 --state s --json
    verdict "host guard ref verified=100 unreadable=3 unscanned=8089"
    ln -s d other
    expect 1 scan other --state s --json -vv
    findings "100+50 unreadable"
    never_says "cdb 88 60 00 00 00 00 00 00 00 00 00 00 08 00"
    says "cdb 88 60 00 00 00 00 00 00 00 67 "
}

@test "--rate holds a scan back" {
    disk d
    expect 4 scan d --rate 1M --max-time 500ms --json
    json '.disks[0].counts.verified <= 1024' true
}

@test "a new pass keeps old damage until its blocks read clean" {
    disk d --serial=A bad-guard=100 bad-guard=7000 bad-medium=7500
    expect 1 scan d --state s
    rm d
    disk d --serial=A dpicz bad-guard=7000
    expect 1 scan d --state s --count 5000 --json
    findings "7000+1 mismatch guard carried, 7500+1 unreadable carried"
    # A method that checks no PI can clear the medium error, but not the mismatch.
    expect 1 scan d --state s --method read --json
    findings "7000+1 mismatch guard carried"
    rm d
    disk d --serial=A
    expect 1 scan d --state s --rate 10K --max-time 100ms
    expect 0 scan d --state s --json
    json '.disks[0] | [.pass, .findings]' '[4,[]]'
}

@test "--every leaves a disk alone until its pass is due" {
    disk d
    expect 0 scan d --state s --every 30d
    cp s before
    expect 0 scan d --state s --every 30d --json
    json '.disks[0] | [.pass, .not_due]' '[1,true]'
    cmp s before
    jq '.disks[0].last_complete = (now - 31 * 86400 | floor | todate)' before >s
    expect 0 scan d --state s --every 30d --json
    json '.disks[0] | [.pass, .not_due]' '[2,false]'
}

@test "--recheck reads only what was bad, and brings the stored pass up to date" {
    disk d --serial=A bad-guard=100 bad-medium=6000+2
    expect 1 scan d --json
    echo "$output" >s
    rm d
    disk d --serial=A bad-medium=6001 bad-guard=5
    expect 1 scan d --state s --recheck --json
    verdict "host guard ref verified=2 unreadable=1"
    findings "6001+1 unreadable"
    output=$(<s)
    verdict "host guard ref verified=8191 unreadable=1"
    findings "6001+1 unreadable"
    expect 2 scan d --recheck
    expect 2 scan d --recheck --state none
    [ ! -e none ]
}

@test "a state that does not fit is refused and left as it is" {
    disk d --serial=A bad-guard=5
    disk another --serial=B
    disk reformatted --serial=A --type=2
    expect 1 scan d --state s --max-errors 1
    cp s before
    expect 2 scan another --state s
    says "another disk"
    mv d kept
    expect 2 scan reformatted --state s
    mv kept d
    says "has changed"
    expect 2 scan d --state s --lba 9
    says "unfinished pass with another range"
    cmp s before
    head -c 900 before >short
    jq '.schema = 2' before >newer
    jq '.disks[0].counts.verified += 1' before >wrong
    echo "my notes" >notes
    for pair in short:truncated newer:newer wrong:counts "notes:not a scan"; do
        cp "${pair%:*}" before
        expect 2 scan d --state "${pair%:*}"
        says "${pair#*:}"
        cmp "${pair%:*}" before
    done
}

@test "a state that cannot be saved is an error, and the last good one stays" {
    disk d
    expect 0 scan d --state s
    cp s before
    # shellcheck disable=SC2016 # the inner shell expands them
    run -3 bash -c 'ulimit -f 1; "$0" scan d --state s 2>&1 | cat; exit "${PIPESTATUS[0]}"' "$DPSCAN"
    [[ $output == *"last saved one is kept"*"free some space"* ]]
    cmp s before
    same "$(echo s*)" s
}

@test "the sample state of schema 1 resumes" {
    disk d --serial=SAMPLE1 bad-guard=100 bad-medium=6000 bad-ref=8000
    cp "$DPSCAN_SRCDIR/tests/samples/state-v1.json" s
    chmod u+w s
    expect 1 scan d --state s --json
    verdict "host guard ref verified=8189 mismatched=2 unreadable=1"
    findings "100+1 mismatch guard, 6000+1 unreadable, 8000+1 mismatch ref"
    json '.disks[0] | [.pass, .started]' "$(jq -c '.disks[0] | [.pass, .started]' "$DPSCAN_SRCDIR/tests/samples/state-v1.json")"
}

@test "many disks: each has its result and its state, and the worst status wins" {
    disk a --wwn=0x5000000000000001
    disk b --wwn=0x5000000000000002 bad-guard=1
    disk c --wwn=0x5000000000000003 die-at=5000
    ln a again
    expect 1 scan a b c again missing --state-dir states --jobs 1 --json
    json '[.disks[] | [.target, .result]]' '[["a","clean"],["b","damaged"],["c","failed"],["missing","failed"]]'
    json .skipped '[{"target":"again","reason":"it is the same disk as a"}]'
    same "$(echo states/*)" "$(echo states/0x500000000000000{1,2,3}.json)"
    expect 3 scan a c
    grep -Eq "^CLEAN +a " <<<"$output"
    grep -Eq "^NO RESULT +c " <<<"$output"
    expect 2 scan a b --state s
}

@test "a disk that hangs does not hold up the others" {
    disk stuck hang-after=0 hang-time=60s
    disk fine --wwn=0x5000000000000001
    "$DPSCAN" scan stuck fine --state-dir . >out 2>&1 3>&- &
    scanner=$!
    until grep -qs '"result": "clean"' 0x5000000000000001.json; do kill -0 $scanner; sleep 0.02; done
    kill -KILL $scanner
    ends_with 137
}

@test "disks that were still waiting when a signal came are left alone" {
    disk first --wwn=0x5000000000000001
    disk waiting log stopped
    rm -f waiting.log
    "$DPSCAN" scan first waiting --jobs 1 --spin-up --rate 100K --state-dir . --json >out 3>&- &
    scanner=$!
    until [ -s 0x5000000000000001.json ]; do kill -0 $scanner; sleep 0.02; done
    kill $scanner
    ends_with 4
    same "$(jq -c '.disks[1] | [.result, .stopped]' out)" '["incomplete","signal"]'
    [ ! -s waiting.log ]
    expect 0 report out
    says "waiting: not scanned"
}

@test "a recheck goes by the stored tags, and a pass without --app-tag clears no app tag" {
    disk d bad-app=5
    expect 1 scan d --app-tag 0 --state s
    expect 1 scan d --state s --recheck --json
    findings "5+1 mismatch app"
    expect 1 scan d --state s --json
    findings "5+1 mismatch app carried"
}

@test "a recheck in the middle of a pass counts no bad block as good" {
    disk d bad-medium=100+50
    expect 1 scan d --state s
    expect 1 scan d --state s --max-errors 3
    expect 1 scan d --state s --recheck
    expect 1 scan d --state s --json
    verdict "host guard ref verified=8142 unreadable=50"
    findings "100+50 unreadable"
}

@test "a digest survives a change of method, unless data was withheld, and then says so" {
    disk whole --serial=A bad-guard=5
    disk stripped --serial=A bad-guard=5 strip-pi
    disk unchecking --serial=A bad-guard=5 ignore-protect
    expect 1 scan whole --digest --json
    digest=$(jq -r '.disks[0].crc32c' <<<"$output")
    cp whole d
    expect 1 scan d --digest --state s --max-errors 1
    cp unchecking d
    expect 1 scan d --digest --state s --json
    json '.disks[0] | [.pass, .crc32c]' "[1,\"$digest\"]"
    cp stripped d
    expect 1 scan d --digest --state s --max-errors 1
    cp whole d
    expect 1 scan d --digest --state s --json
    json '.disks[0] | [.crc32c, (.crc32c_missing | test("does not return"))]' '[null,true]'
}

@test "a disk that is lost or reserved while it is probed leaves the state as it is" {
    disk d --serial=A bad-guard=5
    expect 1 scan d --state s --max-errors 1
    cp s before
    for quirk in die-at=0 reserved=all; do
        disk $quirk --serial=A $quirk
        cp $quirk d
        expect 3 scan d --state s
        cmp s before
    done
}

@test "a state whose omitted findings and their span disagree is refused, and left as it is" {
    local edit
    expect 0 create omitting --size 1M --fill
    expect 0 scan omitting --state whole.json
    for edit in '.findings_omitted = 1' '.omitted_span = {lba: 1, count: 1, last: {lba: 1, count: 1, kind: "mismatch"}}'; do
        jq ".disks[0] |= ($edit)" whole.json | tee before.json >edited.json
        expect 2 scan omitting --state edited.json
        says '"omitted_span"'
        cmp before.json edited.json
    done
}

@test "an image is known by its absolute path, from any folder" {
    disk d
    mkdir elsewhere
    dpscan read d --output image --with-pi -q
    cp image elsewhere/image
    expect 0 scan image --state s
    cd elsewhere
    expect 2 scan image --state ../s
    says "another disk"
    expect 0 scan ../image --state ../s --json
    json '.disks[0].pass' 2
}
