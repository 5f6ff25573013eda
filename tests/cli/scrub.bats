# SPDX-License-Identifier: BSD-2-Clause
# Scans of many disks, and scans that run by themselves.
load common

# disks NAME...: small and sound.
disks() {
    local name
    for name in "$@"; do dpscan create -q "$name" --size 256K --fill; done
}

@test "many disks get one table, and details only where something is wrong" {
    disks sound{1..4}
    dpscan create -q plain --size 256K --type 0
    dpscan create -q bad --size 256K --fill --quirk bad-guard=7
    dpscan create -q worn --size 256K --fill --quirk predicted-failure
    expect 5 scan sound? plain --state-dir s
    same "$(wc -l <<<"$output")" 7
    says "5 disks: 1 unchecked, 4 clean"

    expect 1 scan sound? plain bad worn --state-dir s
    says "bad is DAMAGED: 1 block failed" "LBA 7" "worn: " "predicts"
    never_says "sound1: "
    never_says "plain: "
    expect 0 report s
    says "bad is DAMAGED: 1 block failed" "7 disks: "
    never_says "sound1: "
    expect 0 report -v s
    says "sound1: " "plain: "

    expect 0 scan sound1 sound2 --digest
    says "sound1: " "sound2: " crc32c
}

@test "--fail-on turns an action into exit 8, and hides no graver status" {
    disks sound
    dpscan create -q worn --size 256K --fill --quirk predicted-failure
    dpscan create -q plain --size 256K --type 0 --quirk predicted-failure
    dpscan create -q cable --size 256K --fill --quirk link-error=5
    dpscan create -q bad --size 256K --fill --quirk bad-guard=7
    expect 0 scan worn
    expect 0 scan sound --fail-on watch
    expect 8 scan sound worn --fail-on replace --json
    json '[.result, .exit_status, .disks[].result]' '["attention",8,"clean","clean"]'
    says "--fail-on replace: worn needs action: replace"
    expect 8 scan plain --fail-on watch
    expect 8 scan worn --fail-on replace --rate 1K --max-time 1ms
    expect 8 scan cable --chunk 16K --queue-depth 1 --fail-on check-path
    expect 0 scan cable --chunk 16K --queue-depth 1 --fail-on replace
    expect 1 scan worn bad --fail-on replace
    expect 3 scan worn absent --fail-on replace
    expect 2 scan worn --fail-on keep
}

@test "--retire sets one state aside, and loses none" {
    dpscan create -q a --size 256K --fill --serial AAA
    dpscan create -q b --size 256K --fill --serial TWIN
    dpscan create -q c --size 256K --fill --serial TWIN
    expect 0 scan a b c --state-dir s
    for name in a nobody; do
        expect 2 scan --state-dir s --retire "$name"
        says "no state in s"
    done
    expect 2 scan --state-dir s --retire TWIN
    says "stands for both"
    expect 2 scan --retire AAA
    expect 2 scan --state-dir s --retire AAA a
    expect 2 scan --state-dir s --retire AAA --every 1d
    expect 2 scan --state-dir absent --retire AAA

    expect 0 scan --state-dir s --retire aaa --json
    json '.retired | [.serial, (.state_file | endswith(".json.retired.1"))]' '["AAA",true]'
    expect 0 report s --json
    json '[.disks[].serial]' '["TWIN","TWIN"]'
    expect 0 scan a --state-dir s
    expect 0 scan --state-dir s --retire AAA
    expect 0 report s/*.retired.[12] --json
    json '[.disks[].serial]' '["AAA","AAA"]'
}

@test "under tight limits disks wait their turn, and all are scanned" {
    for name in {1..24}; do dpscan create -q "d$name" --size 8M --quirk delay=1ms; done
    # A sanitizer reserves more address space than this, and then the program does not start.
    if (ulimit -v 100000 && dpscan --version) &>/dev/null; then
        (ulimit -v 100000 && expect 5 scan d* --json && json '[.disks[].counts.unscanned] | [length, add]' '[24,0]')
    fi
    (ulimit -n 40 && expect 5 scan d* --state-dir s --json && json '[.disks[].counts.unscanned] | [length, add]' '[24,0]')
    (ulimit -n 40 && expect 5 scan d1 d2 --queue-depth 64 --chunk 64K)
}

@test "--finish-within repeats passes at its period, counted from their start" {
    disks d
    expect 2 scan d --finish-within 30d
    expect 2 scan d --finish-within 30d --state s --recheck
    expect 0 scan d --finish-within 30d --background --state s
    expect 0 scan d --finish-within 30d --state s --json
    json '.disks[0] | [.pass, .not_due]' '[1,true]'
    jq '.disks[0].started = (now - 31 * 86400 | todate)' s >aged
    expect 0 scan d --finish-within 30d --every 1d --state aged --json
    json '.disks[0] | [.pass, .not_due]' '[1,true]'
    expect 0 scan d --finish-within 30d --state aged --json
    json '.disks[0] | [.pass, .not_due]' '[2,false]'
}

@test "a disk is not slow because every read is" {
    dpscan create -q even --size 128K --fill --quirk slow=64+192 --quirk slow-time=510ms
    expect 0 scan even --lba 128 --chunk 32K --json
    json '.disks[0] | [.warnings, .action]' '[[],"keep"]'
}
