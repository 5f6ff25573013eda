#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# A stored pass stands only for what it checked.
# shellcheck disable=SC2030,SC2031 # each test is a shell of its own
load common
load scan

# mend DISK LBA: gives the block new data and good PI.
mend() {
    dpscan write "$1" --lba "$2" --count 1 --pattern random -q >/dev/null
}

@test "a recheck of an unfinished pass is incomplete, with or without findings" {
    disk d bad-guard=100
    expect 4 scan d --state early --rate 1K --max-time 1ms
    expect 4 scan d --state early --recheck --json
    json '.disks[0] | [.result, .stored_result, .action]' '["incomplete","incomplete","unknown"]'
    echo "$output" >saved
    expect 4 scan d --state saved --recheck
    says "the stored pass is unfinished"
    expect 1 scan d --state s --max-errors 1
    mend d 100
    expect 4 scan d --state s --recheck
    expect 0 scan d --state s --json
    json '.disks[0].pass' 1
    expect 0 scan d --state s --recheck
}

@test "a recheck of a pass that failed or checked nothing keeps that verdict" {
    disk dying die-at=5000
    expect 3 scan dying --state failed
    expect 3 scan dying --state failed --recheck
    says "an error ended the stored pass"
    disk d dpicz bad-medium=100
    expect 1 scan d --method read --state s
    mend d 100
    expect 5 scan d --state s --recheck
    same "$(jq -r '.disks[0].result' s)" unchecked
    expect 5 scan d --state s --recheck
    expect 0 scan d --state s --recheck --allow-unchecked
}

@test "a recheck keeps a transit finding, in its place among the others" {
    disk d bad-guard=100 transit-flip=3000 bad-guard=6000
    expect 1 scan d --state s
    expect 1 scan d --state s --recheck
    output=$(<s)
    findings "100+1 mismatch guard, 3000+1 transit guard, 6000+1 mismatch guard"
    mend d 100
    mend d 6000
    expect 6 scan d --state s --recheck --json
    json '.disks[0].action' check-path
    output=$(<s)
    findings "3000+1 transit guard"
    json '.disks[0] | [.result, .transit_blocks]' '["transit",1]'
}

@test "a pass with a digest resumes after a recheck, and gives none of data that has changed" {
    disk d bad-guard=100
    expect 1 scan d --digest --json
    digest=$(jq -r '.disks[0].crc32c' <<<"$output")
    expect 1 scan d --digest --state s --max-errors 1
    cp s mended
    expect 1 scan d --state s --recheck
    expect 1 scan d --digest --state s --json
    json '.disks[0] | [.pass, .crc32c]' "[1,\"$digest\"]"
    mend d 100
    expect 4 scan d --state mended --recheck
    expect 0 scan d --digest --state mended --json
    json '.disks[0] | [.pass, .crc32c, (.crc32c_missing | test("mended"))]' '[1,null,true]'
}

@test "a weaker pass does not put off a stronger one, but a stronger one does a weaker" {
    disk d dpicz bad-guard=100
    expect 0 scan d --method read --allow-unchecked --state s
    expect 1 scan d --method host --every 30d --state s
    disk e
    expect 0 scan e --method verify --state t
    expect 0 scan e --method verify --every 30d --state t --json
    json '.disks[0].not_due' true
    expect 0 scan e --method host --every 30d --state t --json
    verdict "host guard ref verified=8192"
    expect 0 scan e --method verify --every 30d --state t --json
    json '.disks[0] | [.pass, .not_due]' '[2,true]'
}

@test "a pass is not clean if one of its runs checked nothing" {
    disk d dpicz bad-guard=100 bad-medium=4000
    expect 1 scan d --method read --state s --max-errors 1
    expect 1 scan d --method host --state s --json
    findings "100+1 mismatch guard, 4000+1 unreadable"
    disk e dpicz bad-medium=100 bad-guard=4000
    expect 1 scan e --method host --state t --max-errors 1
    mend e 100
    expect 4 scan e --state t --recheck
    expect 5 scan e --method read --state t
}

@test "a scan whose findings were filtered out is refused by all that read it" {
    disk d bad-guard=100 bad-medium=6000+2
    expect 1 scan d --state whole
    cp whole carried
    expect 1 scan d --state carried --count 50
    jq '.disks[0].findings = []' whole >none
    jq '.disks[0].findings |= map(select(.kind == "mismatch"))' whole >some
    jq '.disks[0].findings[1].count = 1' whole >shorter
    jq '.disks[0].findings |= .[1:]' carried >fewer
    for file in none some shorter fewer; do
        expect 2 report $file --as badblocks
        says "filtered out"
        expect 2 scan d --state $file --recheck
        expect 2 repair d --report $file --zero
    done
}

@test "a stored text that is too long is refused, not cut" {
    disk d
    expect 0 scan d --state s
    for key in serial task; do
        jq ".disks[0].$key = \"x\" * 200" s >long
        expect 2 report long
        says "longer text for \"$key\""
    done
}

@test "a task's kind is stored, and told from its name where it is not" {
    dpscan create d --size 1M -q
    expect 0 write d --pattern zero --state s
    same "$(jq -r '.disks[0].task_kind' s)" write
    jq 'del(.disks[0].task_kind)' s >old
    jq '.disks[0].task = "compare"' s >misnamed
    for file in old misnamed; do
        expect 0 report $file --json
        json '.disks[0].task_kind' write
    done
}

@test "a map of many runs is read back" {
    dpscan create d --size 64M -q
    expect 4 scan d --state s --rate 1K --max-time 1ms
    jq '.disks[0] |= (.counts |= map_values(0) | .counts.unscanned = .blocks | .next_lba = 0
        | .map = [range(0; .blocks; 4) | {lba: ., count: 4, class: ["untried", "skipped"][. / 4 % 2]}]
        | .skipped = [.map[] | select(.class == "skipped") | del(.class)])' s >many
    expect 0 report many --json
    json '.disks[0] | [(.map | length), (.skipped | length)]' '[32768,16384]'
}
