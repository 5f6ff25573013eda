# SPDX-License-Identifier: BSD-2-Clause
# The format command, on emulated disks.
# shellcheck disable=SC2154 # expect sets output
load common

# disk FILE [OPTION...]: one that logs its CDBs to FILE.log.
disk() {
    dpscan create "$1" --size 1M --serial "SN-$1" --quirk log "${@:2}" >/dev/null
}

# changes FILE: the MODE SELECT and FORMAT UNIT commands that it got.
changes() {
    grep -E '^(04|15|55) ' "$1.log" | paste -sd,
}

# has_format FILE BLOCK_SIZE TYPE: asks the disk afresh.
has_format() {
    expect 0 format "$1" --wait --json
    json '.disks[0] | [.block_size, .pi_type]' "[$2,$3]"
}

@test "a disk goes to each type and back, and its data is gone" {
    disk d --type 0 --fill
    for type in 1 2 3 0; do
        expect 0 format d --type "$type" --json
        json '.disks[0] | [.pi_type, .blocks, .format.state, .result]' "[$type,2048,\"formatted\",\"clean\"]"
    done
    same "$(changes d)" '04 90 00 00 00 00,04 d0 00 00 00 00,04 d0 00 00 00 00,04 10 00 00 00 00'
    expect 0 format d --type 1
    says 'all data on this disk will be lost' 'types 0, 1, 2 and 3' 'dpscan seal d'
    expect 5 scan d --json
    json .disks[0].counts.unprotected 2048
}

@test "a dry run shows both formats and the exact commands, and changes nothing" {
    disk d --type 2 --fill
    cp d before
    expect 0 format d --type 3 --block-size 4K --interval-exponent 3 --dry-run
    says 'type 2 protection, 512-byte blocks' 'type 3 protection, 4096-byte blocks, 8 intervals' \
        'FORMAT UNIT: 04 f0 00 00 00 00, with data 01 02 00 03 00 00 00 00' 'MODE SELECT: 55 11'
    expect 0 format d --type 0 --dry-run --json
    json '[.dry_run, .disks[0].pi_type, .plans[0].commands[].cdb]' '[true,2,"04 10 00 00 00 00"]'
    same "$(changes d)" ''
    cmp d before
}

@test "block size and intervals change, and the capacity follows" {
    disk d
    expect 0 format d --type 2 --block-size 4096 --interval-exponent 3 --json
    json '.disks[0] | [.block_size, .blocks, .interval_exponent, .format.before.block_size]' '[4096,256,3,512]'
}

@test "removing protection from a disk that has none says that the type would not change" {
    disk d --type 0
    expect 0 format d --type 0 --dry-run
    says 'type would not change' 'no format clears it'
    expect 0 format d --type 1 --dry-run
    never_says 'would not change'
}

@test "fat sectors are formatted to 512 bytes, with a hint if the size is forgotten" {
    for size in 520 528; do
        disk "d$size" --type 0 --block-size "$size"
        expect 0 format "d$size" --type 0 --dry-run
        says '--block-size 512'
        expect 7 format "d$size" --type 1
        expect 0 format "d$size" --type 0 --block-size 512
        has_format "d$size" 512 0
    done
}

@test "a block size that counts the PI in is refused" {
    disk d
    expect 7 format d --type 1 --block-size 4160
    says 'PI is added on top' '--block-size 4096'
    same "$(changes d)" ''
    expect 0 format d --type 0 --block-size 4160
}

@test "a disk whose format was interrupted is revived" {
    for how in sense p-type; do
        disk "$how" --block-size 4096 --quirk "format-corrupt=$how"
        expect 3 format "$how" --wait
        expect 0 format "$how" --type 1
        says 'no valid format'
        has_format "$how" 4096 1
    done
}

@test "a disk that comes back with another size or type fails, and says what it has" {
    disk size --type 0 --quirk format-block-size=528
    expect 3 format size --type 0 --block-size 4096 --json
    says 'came back with type 0 (no protection), 528-byte blocks'
    json '.disks[0] | [.block_size, .format.state]' '[528,"failed"]'
    disk type --type 2 --quirk after-format=same-type
    expect 3 format type --type 0
    says 'came back with type 2'
}

@test "a format that reaches its end but leaves the disk unreadable fails" {
    disk d --quirk after-format=unreadable --quirk format-time=100ms
    expect 3 format d --type 1
    says 'LBA 0 cannot be read'
    never_says ': formatted'
    disk corrupt --quirk after-format=corrupt
    expect 3 format corrupt --type 1
    says 'left it with no valid format'
}

@test "the type is required, and senseless orders are usage errors" {
    disk d
    expect 2 format d --block-size 4096
    says '--type is required'
    expect 2 format d --type 4
    expect 2 format d --type 1 --interval-exponent 1
    expect 2 format d --type 2 --interval-exponent 9
    expect 2 format d --type 1 --wait --confirm SN-d
    same "$(changes d)" ''
}

@test "an enclosure stops the whole list, and ATA translation needs --force" {
    disk d
    disk shelf --quirk enclosure
    disk sata --quirk ata
    expect 2 format d shelf --type 0
    says 'not a disk'
    expect 7 format d sata --type 0
    says 'ATA translation'
    same "$(changes d)$(changes shelf)$(changes sata)" ''
    expect 0 format sata --type 0 --force
}

@test "a type that the drive lacks is refused, and forced, is the drive's to refuse" {
    disk d --quirk types=1,2
    expect 7 format d --type 3
    says 'types 0, 1 and 2'
    same "$(changes d)" ''
    expect 3 format d --type 3 --force
    says 'refused FORMAT UNIT'
    disk plain --type 0 --quirk no-pi
    expect 7 format plain --type 1
}

@test "when the drive refuses the format, the old block size is selected again" {
    disk d --fill --quirk fast-format=refused
    expect 3 format d --type 1 --block-size 4096 --fast
    says 'try without --fast'
    expect 0 scan d
    expect 0 format d --type 1 --dry-run
    never_says 'MODE SELECT'
}

@test "a block size that the drive lacks stops the format" {
    disk d --fill
    expect 3 format d --type 1 --block-size 8192
    says 'does not take 8192-byte blocks'
    expect 0 scan d
}

@test "a fast format that leaves garbage tuples succeeds, and names the cure" {
    disk d --quirk fast-format=garbage
    expect 0 format d --type 1 --fast
    says 'reads fail until' 'dpscan write d --pattern zero'
    same "$(changes d)" '04 90 00 00 01 00'
}

@test "a shelf is left running and rejoined, and cannot be formatted twice meanwhile" {
    disk a --quirk format-time=4s
    disk b --quirk format-time=3s
    expect 0 format a b --type 2 --no-wait --json
    json '[.disks[].format.state]' '["formatting","formatting"]'
    expect 3 format a --type 1
    says 'format --wait a'
    expect 0 format a b --wait --type 2 --json
    json '[.disks[] | .format.state, .pi_type]' '["formatted",2,"formatted",2]'
    expect 3 format a --wait --type 1
    same "$(changes a)" '04 d0 00 00 00 00'
}

@test "a signal stops the watching and not the format" {
    disk d --quirk format-time=10m
    "$DPSCAN" format d --type 2 >out 2>err 3>&- &
    local watcher=$! stopped=0
    for _ in {1..200}; do
        kill -0 "$watcher"
        ! grep -q Ctrl-C err || kill -USR1 "$watcher"
        ! grep -q '%.* left' err || break
        sleep 0.05
    done
    kill -TERM "$watcher"
    wait "$watcher" || stopped=$?
    same "$stopped" 4
    grep -E 'd: formatting, .*%, .*min.* left' err
    grep 'dpscan format --wait d' out
    expect 3 scan d
    says 'being formatted'
}

@test "one disk that fails does not stop the others" {
    disk bad --quirk reject=0x04
    disk good
    expect 3 format bad good --type 2 --json
    json '[.disks[].result]' '["failed","clean"]'
    has_format good 512 2
}

@test "a disk that dies during its format fails" {
    disk twin --quirk format-time=10m
    sent=$(dpscan format twin --type 1 --no-wait -vv 2>&1 | grep -c ': cdb ')
    disk d --quirk format-time=10m --quirk die-after=$((sent + 2))
    expect 3 format d --type 1
    says 'lost sight of the format'
}

@test "an image cannot be formatted" {
    head -c 5200 /dev/zero | tr '\0' '\377' >image
    cp image before
    expect 2 format image --type 1
    cmp image before
}

@test "the command that rejoins a format holds the drive to what was asked" {
    dpscan create -q d --blocks 64 --quirk format-time=300ms --quirk format-block-size=528
    dpscan create -q e --blocks 64 --quirk format-time=300ms --quirk fast-format=garbage
    for case in '3 d' '0 e'; do
        expect 0 format "${case#* }" --type 2 --block-size 4096 --fast --no-wait
        read -ra words <<<"${output##*dpscan}"
        expect "${case% *}" "${words[@]}"
    done
    says 'dpscan write e --pattern zero'
}
