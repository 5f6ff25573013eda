#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Disks with several actuators, and disks in standby.
load common
load scan

@test "with two actuators, the findings are those of one" {
    local damage=(bad-guard=4090+12 bad-medium=100 bad-medium=5000+300 bad-ref=8191)
    disk one "${damage[@]}"
    disk d actuators=2 "${damage[@]}"
    expect 1 scan one --json
    local expected
    expected=$(jq -c '.disks[0] | [.counts, .findings]' <<<"$output")
    expect 1 scan d --chunk 128K --json
    json '.disks[0] | [.counts, .findings]' "$expected"
}

@test "a pass that stopped on both actuators resumes on both, with its digest" {
    disk d actuators=2 delay=2ms
    expect 0 scan d --digest --queue-depth 1 --json
    local digest
    digest=$(jq -r '.disks[0].crc32c' <<<"$output")
    "$DPSCAN" scan d --digest --state s --chunk 16K --rate 200K -q 3>&- &
    until jq -e '.disks[0].map | length == 4' s &>/dev/null; do kill -0 $!; sleep 0.1; done
    kill $!
    wait $! || same $? 4
    same "$(jq -c '.disks[0] | [.map[] | .class], .map[2].lba, .next_lba == .map[1].lba' s | xargs)" \
        "[done,untried,done,untried] 4096 true"
    expect 0 scan d --digest --state s --json
    json '.disks[0] | [.pass, .crc32c, .map]' "[1,\"$digest\",null]"
}

@test "a burn-in writes and checks on both actuators, and resumes" {
    disk d actuators=2 delay=2ms
    "$DPSCAN" write d --pattern random --check --state s --chunk 16K --rate 200K -q 3>&- &
    until jq -e '.disks[0].map | length == 4' s &>/dev/null; do kill -0 $!; sleep 0.1; done
    kill $!
    wait $! || same $? 4
    expect 0 write d --pattern random --check --state s --json
    verdict "host guard ref verified=8192"
    json '.disks[0].write.blocks' 8192
}

@test "an export to a pipe stays in order" {
    disk one
    disk d actuators=4
    cmp <(dpscan read one --output - -q) <(dpscan read d --output - --chunk 64K -q)
}

@test "between passes, a disk in standby is asked nothing that would wake it" {
    disk d log standby bad-guard=5
    expect 1 scan d --state s --every 30d
    cp s before
    : >d.log
    expect 1 scan d --state s --every 30d --json
    json '.disks[0] | [.not_due, .in_standby, .counts.mismatched]' '[true,true,1]'
    run ! grep -Ev '^(00|03|12|5a|9e 10) ' d.log
    cmp s before
    expect 1 scan d --state s --every 30d
    says "left in standby"
    expect 1 scan d --state s --every 30d --spin-up --json
    json '.disks[0] | [.not_due, .in_standby]' '[true,null]'
    grep -q '^4d ' d.log
    jq '.disks[0].last_complete = (now - 31 * 86400 | floor | todate)' before >s
    expect 1 scan d --state s --every 30d --json
    json '.disks[0] | [.pass, .in_standby]' '[2,null]'
}

@test "a SATA disk is asked for its power mode in its own words" {
    disk asleep log ata standby
    disk awake ata
    for name in asleep awake; do
        expect 0 scan $name --state $name.json --every 30d
        : >asleep.log
        expect 0 scan $name --state $name.json --every 30d --json
        json '.disks[0].in_standby == true' "$([ $name = asleep ] && echo true || echo false)"
        [ $name = awake ] || same "$(grep -Ev '^(00|03|12|5a|9e 10) ' asleep.log)" \
            "85 06 2c 00 00 00 00 00 00 00 00 00 00 00 e5 00"
    done
}
