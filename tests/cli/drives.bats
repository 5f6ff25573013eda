# SPDX-License-Identifier: BSD-2-Clause
# Drives and adapters that answer oddly, and what a drive says of itself.
load common
load advice

disk() {
    rm -f d
    dpscan create d -q --size 4M --type 1 --fill "$@"
}

# action_is ACTION: of the first disk in $output.
action_is() {
    json '.disks[0].action' "$1"
}

# reasons_name TEXT...
reasons_name() {
    output=$(jq -r '.disks[0] | .reasons[], (.advice[] | .text, .command)' <<<"$output") stderr='' says "$@"
}

@test "a capacity that ends after 12 bytes is enough, and zeros call for no format" {
    dpscan create d -q --blocks 19529912320 --type 0 --quirk capacity=short
    expect 0 info d --json --evidence e.json
    same "$(jq -r 'first(.commands[] | select(.cdb | startswith("9e"))).data' e.json)" '00 00 00 04 8c 12 cf ff 00 00 02 00'
    json '.disks[0] | [.state, .blocks, .block_size, .pi_type]' '["ready",19529912320,512,0]'
    expect 0 scan d --lba 19529912319 --allow-unchecked
    disk --quirk capacity=zeros
    expect 0 info d --json
    json '.disks[0] | [.state, .action, ([.advice[].destructive] | any)]' '["not-ready","unknown",false]'
}

@test "a disk that reads is scanned, whatever TEST UNIT READY says" {
    for sense in 4/44/00 5/20/00 2/04/00 B/00/00; do
        disk --quirk ready-sense=$sense
        expect 0 scan d --json
        json '.disks[0] | [.counts.verified, .action]' '[8192,"keep"]'
    done
}

@test "shorter commands are tried, to read and to format" {
    dpscan create d -q --size 1M --type 0 --quirk max-cdb=12 --quirk hard-medium=77
    expect 1 scan d --json
    json '[.disks[0].findings[] | [.lba, .count]]' '[[77,1]]'
    action_is rewrite
    dpscan create old -q --size 1M --type 0 --quirk scsi-2
    expect 0 format old --type 0 --block-size 520 --json
    json '.disks[0].block_size' 520
}

@test "a drive that fails every read on a fault of its own is to be replaced" {
    disk --quirk error-at=0+8192 --quirk error-sense=4/44/F9
    expect 0 info d --json
    action_is replace
    expect 3 scan d --json
    action_is replace
    disk --quirk error-at=5000+3000 --quirk error-sense=4/3E/01
    expect 3 scan d --json
    action_is replace
}

@test "failed reads keep info from saying keep" {
    disk --quirk hard-medium=0
    expect 0 info d --json
    action_is rewrite
    reasons_name "LBA 0"
    disk --quirk error-at=0+8192 --quirk error-sense=3/11/00
    expect 0 info d --json
    action_is unknown
    steps scan
}

@test "a drive that has no spares left is to be replaced, however few its bad blocks" {
    disk --quirk error-at=2277+8 --quirk error-sense=4/32/00
    expect 1 scan d --json
    json '[.disks[0].findings[] | [.lba, .count]]' '[[2277,8]]'
    action_is replace
    never_says "need not be replaced"
}

@test "blocks that the drive names are shown with a scan to run" {
    for quirk in self-test-failed scan-found pending; do
        disk --quirk $quirk=5000 --quirk hard-medium=5000
        expect 0 info d
        says "LBA 5000"
        never_says "nothing wrong"
        expect 0 info d --json
        json '.disks[0] | [.action, .health.suspects]' '["watch",[{"lba":5000,"count":1}]]'
        run follow scan-suspect
        same "$status" 1
    done
}

@test "a scan reads those blocks first, and its state keeps what the drive said" {
    disk --quirk self-test-failed=8000 --quirk hard-medium=100 --quirk hard-medium=8000
    expect 1 scan d --max-errors 1 --queue-depth 1 --chunk 4K --state s --json
    json '[.disks[0].findings[].lba]' '[8000]'
    expect 0 report s --json
    json '.disks[0].health.self_test | [.result, .long, .lba]' '["failed",true,8000]'
}

@test "a SATA drive's SMART status and attributes are heard" {
    dpscan create d -q --size 1M --type 0 --quirk ata --quirk predicted-failure
    expect 0 info d --json
    json '.disks[0] | [.action, .health.failure_predicted]' '["replace",true]'
    dpscan create p -q --size 1M --type 0 --quirk ata --quirk pending=7
    expect 0 info p --json
    json '.disks[0] | [.action, .health.pending_defects]' '["watch",1]'
}

@test "what could not be asked is named, and is no reason to keep the disk" {
    dpscan create d -q --size 1M --type 0 --quirk ata --quirk reject=0x85
    expect 0 info d --json
    action_is unknown
    reasons_name "not read" SMART
    never_says "nothing wrong"
}

@test "a failed sanitize and a lock each get their own way out" {
    disk --quirk state=3/31/03
    expect 0 info d --json
    reasons_name sg_sanitize
    never_says "dpscan format"
    expect 3 scan d
    says sg_sanitize
    disk --quirk locked
    expect 3 format d --type 0
    says PSID ERASES
    dpscan create a -q --size 1M --type 0 --quirk ata --quirk locked=ata
    expect 0 info a --json
    reasons_name hdparm
    never_says cable
}

@test "block sizes that the drive lists are shown, and others need --force" {
    disk --quirk block-sizes=small
    expect 0 info d --json
    json '[.disks[0].supported_block_sizes[].block_size]' '[512,520,528]'
    expect 0 info d
    says "Block sizes     512, 520, 528 with type 0/1/2/3"
    expect 7 format d --type 0 --block-size 4096
    says "512, 520, 528"
    expect 0 format d --type 0 --block-size 4096 --force --dry-run
    expect 0 format d --type 0 --block-size 520
}

@test "a warning that comes with a read is a warning, and a deferred error is shown" {
    disk --quirk error-at=4000 --quirk error-sense=1/0B/01
    expect 0 scan d --json
    json '.disks[0] | [.action, .warning_totals.recovered]' '["watch",0]'
    reasons_name emperature
    disk --quirk error-at=4000 --quirk error-sense=3/0C/00 --quirk error-deferred
    expect 0 scan d --json
    json '.disks[0] | [.action, .counts.verified, .health.alerts[0].deferred]' '["watch",8192,true]'
    reasons_name deferred
}

@test "a prediction that the drive gives once, as a unit attention too, holds between passes" {
    for key in 1 6; do
        disk --quirk error-at=4001 --quirk error-sense=$key/5D/10 --quirk error-times=1
        expect 0 scan d --state "s$key" --every 30d --json
        action_is replace
        expect 8 scan d --state "s$key" --every 30d --fail-on replace --json
        json '.disks[0].not_due' true
    done
}

@test "many disks begin with one table, and one that fails hides no other" {
    dpscan create a -q --size 1M --type 2 --serial A1
    dpscan create b -q --size 1M --type 0 --block-size 520 --serial B1 --quirk predicted-failure
    expect 3 info a missing b
    says "cannot open missing" "b: DPSCAN"
    never_says '\x0a'
    [[ $output == DISK*SUPPORTS*HOURS*DEFECTS*ACTION* ]]
    expect 0 info a b -q
    same "$(awk 'NR > 1 { print $1, $5, $8, $10, $11, $NF }' <<<"$output")" $'b B1 520 0 1,2,3 replace\na A1 512 2 1,2,3 keep'
    expect 3 info a missing b --json
    json '[.disks[] | [.target, .action, has("error")]]' '[["a","keep",false],["missing","unknown",true],["b","replace",false]]'
    expect 2 info a --include nvme
    expect 2 info
}

@test "format leaves alone the disks that have the format" {
    dpscan create a -q --size 1M --type 1 --fill --serial A1
    dpscan create b -q --size 1M --type 2 --serial B1
    dpscan create c -q --size 1M --type 1 --block-size 4096 --serial C1
    cp a before
    printf 'A1\nB1\nC1\n' >shelf
    expect 0 format a b c --type 1 --block-size 512 --if-needed --confirm-file shelf --json
    json '[[.skipped[].target], [.disks[] | .target, .pi_type, .block_size]]' '[["a"],["b",1,512,"c",1,512]]'
    cmp a before
    expect 0 format a b c --type 1 --if-needed --json
    json '[(.skipped | length), .disks]' '[3,[]]'
    expect 7 format a b --type 2 --if-needed --confirm A1 --confirm B1 --confirm C1
}

@test "the plan of a format warns of a drive that predicts its failure" {
    disk --quirk predicted-failure
    expect 0 format d --type 0 --dry-run
    says "predicts its own failure"
    disk
    expect 0 format d --type 0 --dry-run
    never_says predicts
}

@test "other RAID controllers, and smartctl's spelling, get an answer" {
    expect 2 info cciss,0
    says "MegaRAID controllers only"
    expect 2 info megaraid,4
    says megaraid:HOST:ID
}
