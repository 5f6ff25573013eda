#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Disks with the same names, and names that are not plain text.
# shellcheck disable=SC2030,SC2031 # each test is a shell of its own
load common
load scan

RESULTS='[.disks[] | .result] | join(" ")'

# image NAME [QUIRK]...
image() {
    rm -f source
    disk source "${@:2}"
    dpscan read source --output "$1" --with-pi -q >/dev/null || [ $# -gt 1 ]
}

@test "twins each have their state and verdict, one at a time or at once, in any order" {
    disk a --serial=X
    disk b --serial=X bad-guard=5
    disk c --serial=X
    for jobs in 1 3; do
        expect 1 scan a b c --state-dir s$jobs --every 30d --jobs $jobs --json
        json "$RESULTS" "clean damaged clean"
        expect 1 scan c b a --state-dir s$jobs --every 30d --json
        json "$RESULTS" "clean damaged clean"
        json '[.disks[].not_due] | all' true
        same "$(find s$jobs -type f | wc -l)" 3
    done
    mv b renamed
    expect 1 scan renamed --state-dir s1 --every 30d --json
    json '.disks[0].not_due' true
}

@test "one WWN on two serial numbers makes two states" {
    disk a --serial=A --wwn=0x5000000000000001
    disk b --serial=B --wwn=0x5000000000000001 bad-guard=5
    expect 1 scan a b --state-dir s --every 30d --jobs 1 --json
    json "$RESULTS" "clean damaged"
    same "$(echo s/*)" "s/0x5000000000000001.2.json s/0x5000000000000001.json"
}

@test "a twin does not inherit the verdict of one that is gone" {
    disk a --serial=X
    disk b --serial=X bad-guard=5
    expect 0 scan a --state-dir s
    rm a
    expect 1 scan b --state-dir s --every 30d
}

@test "a twin's state, report and undo file are refused, but follow a disk that moves" {
    disk a --serial=X bad-guard=5
    cp a b
    expect 1 scan a --state s
    expect 2 scan b --state s
    says "another disk with the same names"
    expect 7 repair b --report s --zero
    says "another disk with the same names"
    expect 0 repair a --report s --zero --undo u
    cp a b
    expect 7 repair b --restore u
    cmp a b
    mkdir elsewhere
    cp a elsewhere/a
    rm a
    expect 0 repair elsewhere/a --restore u
}

@test "a repair takes its own entry from a report of twins, and a twin as its source" {
    disk a --serial=X bad-guard=5
    disk b --serial=X bit-flip=9
    expect 1 scan a b --json
    echo "$output" >r
    expect 0 repair b --report r --from a
    expect 0 scan b
}

@test "twins have a series each, and a disk has one under any name" {
    disk a --serial=X
    disk b --serial=X bad-guard=5
    image i
    dpscan scan a b i --json >first || true
    dpscan scan ./i --json >second
    expect 0 report first second --as prometheus
    says "dpscan_report_disks 3" " at $PWD/a\",serial=\"X\"} 0" " at $PWD/b\",serial=\"X\"} 1"
    same "$(grep -v '^#' <<<"$output" | sed 's/ [^ ]*$//' | sort | uniq -d)" ""
}

@test "a state without places or samples resumes for its own disk, and not for a twin" {
    disk a --serial=X bad-guard=100
    disk b --serial=X bad-guard=5
    expect 1 scan a --state-dir s --max-errors 1
    file=$(echo s/*)
    jq '.disks[0] |= del(.path, .place, .samples)' "$file" >old
    mv old "$file"
    expect 1 scan b a --state-dir s --jobs 1 --json
    json '[.disks[] | [.pass, .findings[].lba]]' '[[1,5],[1,100]]'
    same "$(jq -r '.disks[0].target' "$file")" a
}

@test "images whose names differ only outside ASCII have a state each" {
    image диск.img
    image тест.img bad-guard=5
    for _ in 1 2; do
        expect 1 scan диск.img тест.img --state-dir s --every 30d --json
        json "$RESULTS" "clean damaged"
    done
    json '[.disks[].not_due] | all' true
}

@test "a name in Latin-1, or with a newline, finds its state again and stays text" {
    local name number=0
    for name in $'caf\xe9.img' $'caf\xe8.img' $'one\nline "two".img' $'back\\x41\tit\'s'; do
        image "$name" bad-guard=5
        expect 1 scan "$name" --state "s$((++number))" --max-errors 1
        iconv -f utf-8 -t utf-8 <<<"$output" >/dev/null
        never_says $'\nline'
        # The path alone must do, as on a file system that keeps no times of birth.
        jq 'del(.disks[0].place)' "s$number" >state
        expect 1 scan "$name" --state state --json
        json '.disks[0].pass' 1
        command=$(jq -r '[.disks[0].advice[].command // empty | select(test(" repair "))][0]' <<<"$output")
        eval "set -- $command"
        same "$3" "$name"
        for form in text html ddrescue prometheus; do
            expect 0 report state --as $form
            never_says $'\nline'
        done
    done
    expect 0 report s1 s2 --as prometheus
    same "$(grep -v '^#' <<<"$output" | sed 's/ [^ ]*$//' | sort | uniq -d)" ""
    expect 3 scan $'no\nline'
    says 'no\x0aline'
}
