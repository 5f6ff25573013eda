# SPDX-License-Identifier: BSD-2-Clause
# info: what a disk is, what its path can check, and what to do about it.
load common
load advice

disk() {
    dpscan create d -q --size 1M --serial Z1A2 "$@"
}

# reply FILE CDB_START: the data of the first such command in an evidence file.
reply() {
    jq -er --arg cdb "$2" 'first(.commands[] | select(.cdb | startswith($cdb))).data' "$1"
}

@test "a disk that a NAS refuses is type 2, and the printed command removes that" {
    dpscan create "nas's disk" -q --blocks 22961717248 --type 2
    expect 0 info "nas's disk" --evidence e.json
    same "$(reply e.json '9e 10' | cut -d' ' -f13)" 03
    says "Formatted with  type 2" PI DIF "Data Integrity Feature" DESTROYS
    expect 0 info "nas's disk" --json
    json '.disks[0] | [.pi_type, .blocks, .pi_supported_types, .action]' '[2,22961717248,[1,2,3],"keep"]'
    json '[.disks[0].advice[].destructive]' '[false,true]'
    follow remove-pi
    expect 0 info "nas's disk" --json
    json .disks[0].pi_type 0
}

@test "a disk that only supports PI gets three separate lines, and no advice to format" {
    disk --type 0 --quirk types=1,2
    expect 0 info d
    says $'\n  Supports        types 1 and 2; PROTECT=1 says only that it can' \
        $'\n  Formatted with  no PI (type 0)\n  Kernel uses     nothing'
    never_says "dpscan format"
    expect 0 info d --json
    follow scan
}

@test "fat sectors are not PI, and the printed command makes them ordinary" {
    local bytes
    for bytes in 520:512 528:512 4160:4096; do
        rm -f d
        disk --type 0 --block-size "${bytes%:*}"
        expect 0 info d
        says "${bytes%:*}-byte blocks are fat sectors, not PI"
        expect 0 info d --json
        json '.disks[0] | [.fat_sectors, .pi_type]' '[true,0]'
        follow format
        expect 0 info d --json
        json '.disks[0] | [.fat_sectors, .block_size]' "[false,${bytes#*:}]"
    done
}

@test "an interrupted format is diagnosed, and the printed command cures it" {
    local sign
    for sign in "sense:3/31/00" "p-type:does not exist (P_TYPE 6)"; do
        rm -f d
        disk --quirk "format-corrupt=${sign%:*}"
        expect 0 info d
        says "interrupted format" "${sign#*:}"
        expect 3 scan d --json
        steps "back-up format confirm"
        expect 0 info d --json
        json '.disks[0] | [.state, .pi_type, .methods, .action]' '["format-corrupt",null,[],"rewrite"]'
        follow format
        expect 0 info d --json
        json .disks[0].state ready
    done
}

@test "a format in progress shows how far it is" {
    disk --quirk format-time=1h
    dpscan format d --type 2 --no-wait
    expect 0 info d --json
    json '.disks[0] | [.state, .progress_percent, .action]' '["formatting",0,"unknown"]'
    same "$(step wait)" "dpscan format --wait d"
}

@test "a stopped disk stays stopped unless the printed command is run" {
    disk --quirk stopped --quirk log
    expect 0 info d --json
    json '.disks[0] | [.state, .action]' '["stopped","unknown"]'
    same "$(grep -cE '^(1b|88|8f|b7)' d.log)" 0
    [[ $(follow spin-up) == *"State           ready"* ]]
}

@test "a disk that another host has reserved says so" {
    disk --quirk reserved=all
    expect 0 info d
    says "another host has reserved" "sg_persist --in --read-reservation d"
}

@test "each method says what it checks here, or why not" {
    disk --fill --type 2 --quirk cdb16
    expect 0 info d --json
    json '[.disks[0].methods[] | [.method, .works, .checks]]' \
        '[["host",false,[]],["kernel",false,[]],["verify",false,[]],["read",true,["guard"]]]'
    says "16-byte CDBs" "inside the drive only"
    rm d
    disk --fill --quirk strip-pi --quirk no-checks
    expect 0 info d
    says "strips PI" "nothing on this path checks it" "none on ordinary reads"
}

@test "health decides the action" {
    local case
    for case in hours=5:keep defects=3:watch wear=89:keep wear=90:watch wear=100:replace \
        temperature=59:keep temperature=60:watch predicted-failure:replace reject=0x4d:unknown; do
        rm -f d
        disk --quirk "${case%:*}"
        expect 0 info d --json
        same "$case $(jq -r .disks[0].action <<<"$output")" "$case ${case#*:}"
    done
    json '.disks[0].health | [.failure_predicted, .temperature_c, .power_on_hours, .phys]' '[null,null,null,[]]'
}

@test "a failing disk is to be replaced, not formatted" {
    disk --quirk predicted-failure
    expect 0 info d --json
    steps replace
    follow replace
    same "$(jq .disks[0].health.failure_predicted evidence.json)" true
}

@test "grown defects are counted with the short command where the long one is refused" {
    disk --quirk defects=41 --quirk reject=0xb7
    expect 0 info d --json
    json .disks[0].health.grown_defects 41
}

@test "sg_logs reads the same health from the same bytes" {
    command -v sg_logs >/dev/null || skip "sg3-utils is not installed"
    disk --fill --quirk temperature=47 --quirk hours=12345 --quirk wear=7 --quirk predicted-failure \
        --quirk link-error=9
    expect 0 info d --json --evidence e.json
    json '.disks[0].health | [.temperature_c, .trip_temperature_c, .power_on_hours, .wear_percent, .exception.asc, .phys[0].rate_mbps]' \
        '[47,60,12345,7,93,12000]'
    local dwords page
    dwords=$(jq .disks[0].health.invalid_dwords <<<"$output")
    [ "$dwords" -gt 0 ]
    output=$(for page in 4d 51 55 58 6f; do reply e.json "4d 00 $page 00 00 00 00 00 fc" | sg_logs --in=-; done)
    says "Current temperature = 47 C" "Reference temperature = 60 C" "endurance indicator: 7" \
        "[h:m  12345:0]" "IE asc = 0x5d" "Invalid DWORD count = $dwords" "link rate: 12 Gbps"
}

@test "evidence holds every reply, but none of the blocks that were read" {
    disk --fill --quirk log
    expect 0 info d --evidence e.json
    same "$(jq -r '.commands[].cdb' e.json)" "$(<d.log)"
    same "$(jq -c '[.commands[] | select(.cdb | test("^(88|8f)")) | .data] | unique' e.json)" '[null]'
    same "$(reply e.json '12 01 80')" "00 80 00 04 5a 31 41 32"
}

@test "evidence never replaces a file, and is kept of a device that is refused" {
    disk --quirk enclosure
    expect 7 info d --evidence d
    expect 3 info missing --evidence e.json
    [ ! -e e.json ]
    expect 2 info d --evidence e.json
    same "$(reply e.json 12 | cut -d' ' -f1)" 0d
}

@test "evidence is still written as in version 1" {
    local sample=$DPSCAN_SRCDIR/tests/samples/evidence-v1.json
    disk
    expect 0 info d --evidence e.json
    local shape='[.evidence_version, (.commands[0] | keys), .commands[0].cdb, .disks[0].serial]'
    same "$(jq -c "$shape" e.json)" "$(jq -c "$shape" "$sample")"
    same "$(reply e.json '9e 10')" "$(reply "$sample" '9e 10')"
}

@test "a hostile name stays text" {
    disk --vendor $'\e[2J' --product $'a\nAction: keep'
    expect 0 info d
    never_says $'\e'
    same "$(grep -c '^Action' <<<"$output")" 1
}

@test "a disk that hangs on reads is not probed again and again" {
    disk --quirk hang-at=0 --quirk hang-time=1ms
    expect 0 info d --json
    json '.disks[0] | [.state, .methods, .action]' '["not-ready",[],"unknown"]'
    says "stopped answering"
}
