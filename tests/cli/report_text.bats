# SPDX-License-Identifier: BSD-2-Clause
# The text of a scan: what it says, and in what order.
# shellcheck shell=bash disable=SC2154 # common.bash sets output and stderr
load common
load scan

# on_terminal COLUMNS ARGUMENT...: what a terminal of that width is sent.
on_terminal() {
    command -v script >/dev/null || skip 'needs script'
    local line
    printf -v line '%q ' "$DPSCAN" "${@:2}"
    output=$(SHELL=$BASH TERM=xterm script -qc "stty cols $1; $line" /dev/null </dev/null | tr -d '\r')
}

@test "the verdict comes first, and each finding has its values" {
    disk d bad-ref=100 bad-medium=6000+8
    expect 1 scan d
    [[ $(unwrapped) == "REWRITE      d is DAMAGED: 1 block failed the PI check; 8 blocks could not be read; PI checked on 99.9% of the disk "* ]]
    says 'LBA 100: wrong reference tag' 'stored reference tag 0x5a5a0064, expected 0x00000064' \
        'LBA 6000-6007, 8 blocks: unreadable' 'sense 3/11/00' '8,183 verified' 'What to do'
    never_says $'\e'
    never_says 'Map '
}

@test "attested is explained, with what was passed over and what was not checked" {
    disk d strip-pi
    expect 0 scan d --app-tag 5
    says 'up to 100% of the disk' 'Attested is weaker than verified' 'Passed over  host: ' \
        'strips PI' '--app-tag was given, but method verify cannot check'
}

@test "the share is of the whole disk, and never counts unprotected blocks" {
    dpscan create d -q --blocks 8192 --quirk filled=0+2048
    expect 0 scan d
    says 'PI checked on 25.0% of the disk' '6,144 unprotected'
    expect 0 scan d --count 1024
    says 'PI checked on 12.5% of the disk' 'LBA 0-1023 (12.5% of the disk)'
    expect 0 scan d --lba 4096 --allow-unchecked
    says "not one block's PI was checked"
}

@test "transit does not blame the disk, and warnings and the digest are named" {
    disk d transit-flip=7 recovered=5000
    expect 6 scan d --digest
    says 'LBA 7: wrong guard, but right when read again' 'the disk is not to blame' \
        'LBA 5000: the drive had to recover' 'Digest       crc32c '
    disk e bad-medium=1
    expect 1 scan e --digest
    says 'Digest       none: some blocks could not be read'
}

@test "a stopped pass says why, and still shows earlier damage" {
    disk d bad-guard=10 bad-guard=8000
    expect 1 scan d --state s.json
    expect 1 scan d --state s.json --max-errors 1 --chunk 16K --queue-depth 1
    says 'the --max-errors limit was reached' 'of the range not scanned' \
        'LBA 8000: wrong guard (from an earlier pass' '1 block found bad earlier'
}

@test "a long list is cut, and -v gives all of it" {
    local quirks=() lba
    for lba in $(seq 10 10 250); do quirks+=("bad-guard=$lba"); done
    disk d "${quirks[@]}"
    expect 1 scan d --state s.json
    says 'LBA 200:' 'and 5 more; -v'
    never_says 'LBA 210:'
    expect 0 report -v s.json
    says 'LBA 250:' ', mean '
}

@test "quiet prints only what is wrong, a predicted failure included" {
    disk good
    disk doomed predicted-failure
    disk bad bad-guard=3
    expect 0 scan -q good
    same "$output" ''
    expect 0 scan -q doomed
    says 'REPLACE      doomed: the drive predicts its own failure'
    expect 1 scan -q bad
    says 'LBA 3: wrong guard'
    never_says 'Format'
}

@test "several disks end with a row each" {
    disk a --serial=A1
    disk b --serial=B2 bad-medium=4096+4096
    disk c --serial=C3 stopped
    expect 1 scan a b c
    same "$(tail -5 <<<"$output" | awk '{print $1, $2, $3, $4, $5, $6}')" "VERDICT TARGET SERIAL METHOD CHECKED BAD
DAMAGED b B2 host 50.0% 4,096
NO RESULT c C3 - -
CLEAN a A1 host 100% 0
3 disks: 1 damaged, 1 with"
}

@test "on a terminal it ends with a map that fits" {
    disk d bad-guard=0 bad-medium=4096 uninitialised=6144
    dpscan scan d --state s.json >/dev/null || true
    NO_COLOR=1 on_terminal 56 report s.json
    says $'\nMap          [M===================X=========uuuuuuuuuu]\n'
    never_says $'\e'
    on_terminal 56 report s.json
    says $'\e[31mREWRITE\e[0m'
}

@test "a narrow terminal loses columns of the table, not its rows" {
    disk a
    disk b
    NO_COLOR=1 on_terminal 72 scan a b
    same "$(grep '^VERDICT' <<<"$output" | xargs)" 'VERDICT TARGET SERIAL METHOD CHECKED BAD WARN RESULT'
}

@test "a never-written tail is one finding by every method, and no reason to replace the disk" {
    local method
    dpscan create d -q --blocks 150000 --block-size 32 --quirk filled=0+1000 --quirk uninitialised=1000
    for method in host verify read; do
        expect 1 scan d --method "$method" --json
        json '.disks[0].findings | map([.lba, .count, .cause])' '[[1000,149000,"uninitialised"]]'
        json '.disks[0] | .counts.mismatched + (.findings[0].passed // 0)' 149000
        json '.disks[0].action' rewrite
    done
    json '.disks[0].findings[0].confidence' possible
    expect 1 scan d
    says 'likely cause uninitialised' 'looks never written'
}

@test "a flipped bit is only a hint" {
    disk d --block-size=4096 bit-flip=9
    expect 1 scan d
    says 'possible cause bit-flip' '50% of random damage'
}

@test "the verdict, the advice and the list of commands fit a terminal of 80 columns" {
    disk d bad-ref=100 bad-medium=6000+8
    expect 1 scan d --state s
    NO_COLOR=1 on_terminal 80 report s
    says 'Action: rewrite (write the bad blocks again'
    same "$(grep -v '^ *dpscan ' <<<"$output" | grep '.\{81\}')" ''
    on_terminal 80 --help
    says 'Commands:'
    same "$(grep '.\{81\}' <<<"$output")" ''
}

@test "a target's name cannot start a row of the table" {
    disk $'a\nclean' bad-guard=1
    disk b
    expect 1 scan $'a\nclean' b
    says 'REWRITE  a?clean'
}

@test "only the drive's own words make an intermittent error a warning about the disk" {
    disk d recovered=10
    dpscan scan d --json >recovered.json
    expect 0 report recovered.json
    says 'before it fails'
    jq '.disks[0] |= (.warnings[0] |= (.kind = "intermittent" | del(.sense))
        | .warning_totals |= (.recovered = 0 | .intermittent = 1))' recovered.json >mute.json
    expect 0 report mute.json
    says '1 intermittent error' 'the drive or the path'
    never_says 'before it fails'
}
