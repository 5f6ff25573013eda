# SPDX-License-Identifier: BSD-2-Clause
# A verdict leads with what the user must do, whichever command gives it.
# shellcheck shell=bash disable=SC2154 # common.bash sets output and stderr
load common
load scan
load advice

# leads WORD...: the text begins with these.
leads() {
    same "$(xargs -d '\n' <<<"$output" | tr -s ' ' | cut -d ' ' -f "1-$#")" "$*"
}

@test "every command that reads a failing drive says to replace it" {
    local line words
    disk d predicted-failure
    dpscan read d -q --count 8 --output copy >/dev/null
    for line in 'scan d' 'scan d -q' 'verify d' 'verify d --compare copy' 'info d' 'write d --input copy' \
        'write d --pattern random --check' 'write d --pattern zero -q' 'seal d' 'read d --output out --overwrite'; do
        read -ra words <<<"$line"
        expect 0 "${words[@]}"
        output=$(sed -n '/^[A-Z][A-Z]/,$p' <<<"$output")
        leads REPLACE d: the drive predicts its own failure
        never_says CLEAN
        expect 0 "${words[@]}" --json
        json '[.result, .disks[0].action]' '["clean","replace"]'
    done
    dpscan scan d --json >report
    for line in 'read d' 'repair d --report report' 'selftest d --lba 9' 'inject d --fault guard --lba 5'; do
        read -ra words <<<"$line"
        expect 0 "${words[@]}"
        says 'Action: replace'
        expect 0 "${words[@]}" --json
        json .disks[0].action replace
    done
}

@test "tables and totals put the most urgent disk first, and JSON keeps the order given" {
    disk sound
    disk bare --type=0
    disk worn recovered=2000
    disk cable transit-flip=2000
    disk hurt bad-guard=1
    disk doomed predicted-failure
    expect 1 scan sound bare worn cable hurt doomed --allow-unchecked
    leads REPLACE doomed:
    same "$(sed -n '/^VERDICT/,$p' <<<"$output" | sed -n 2,7p | cut -c 1-18 | xargs)" \
        'REPLACE doomed REWRITE hurt CHECK PATH cable WATCH worn UNCHECKED bare CLEAN sound'
    says '6 disks: 1 to replace, 1 with blocks to rewrite, 1 with a path to check, 1 to watch, 1 unchecked, 1 clean'
    expect 1 scan sound hurt doomed --json
    json '[.disks[].result]' '["clean","damaged","clean"]'
    expect 0 info sound doomed -q
    same "$(awk '{print $1, $NF}' <<<"$output" | xargs)" 'DISK ACTION doomed replace sound keep'
    expect 0 write sound doomed --pattern zero
    says '2 disks: 1 to replace, 1 clean'
}

@test "a report may replace an earlier one, whatever that leads with" {
    local quirk
    for quirk in predicted-failure transit-flip=7 bad-guard=1 die-at=3000 recovered=2000 --type=1; do
        rm -f d
        disk d "$quirk"
        dpscan scan d --json >scan.json || true
        expect 0 report scan.json --output out
    done
    disk e
    dpscan scan d e --json >scan.json
    expect 0 report scan.json --output out
    expect 0 report scan.json --output out
}

@test "blocks that stay bad after a write condemn the disk" {
    local check
    for check in --check --count=6008; do
        rm -f d
        disk d hard-medium=6000+8
        expect 1 write d --pattern zero "$check" --json
        json .disks[0].action replace
        steps replace
    done
    expect 1 write d --pattern random --check
    says 'REPLACE      d is DAMAGED' '8 blocks could not be read even after a write'
    never_says rewrite
}

@test "a burn-in that loses writes passes no judgement on the disk, and says how to tell" {
    disk d drop-writes=300+2
    expect 1 write d --pattern random --check --json
    json .disks[0].action unknown
    steps check-path
}

@test "a count that was cut short gives no comfort, and no step that overwrites" {
    disk d bad-medium=2000+600
    expect 1 scan d --max-errors 50 --json
    json '.disks[0] | [.action, any(.advice[]; .destructive), .advice[-1].id]' '["unknown",false,"resume"]'
    expect 1 scan d --max-errors 50
    leads DAMAGED d:
    says 'at least' 'may be failing'
    expect 1 read d --output out --json
    json .disks[0].action unknown
    expect 1 scan d --lba 2000 --count 8
    says 'only a scan of the whole disk shows whether there are more'
}

@test "--allow-unchecked changes the exit status, not what people read" {
    disk d --type=0
    expect 0 scan d --allow-unchecked --state s
    leads UNCHECKED d:
    says 'the data was not checked'
    expect 0 report s
    leads UNCHECKED d:
    expect 0 scan d --allow-unchecked --json
    json .disks[0].result clean
    expect 0 scan d --allow-unchecked -q
    same "$output" ''
}

@test "a scan that fails does not read as a disk that has failed" {
    disk d die-at=3000
    expect 3 scan d
    leads NO RESULT d:
}

@test "figures are true, or left out" {
    disk d
    expect 0 write d --pattern zero --check --state s
    expect 0 report s
    never_says '0 blocks written'
    # Chunks wait behind a slow one, yet no region is faster than 4 commands in flight can make it.
    disk e slow=0+1
    expect 0 scan e --count 6400 --chunk 16K --queue-depth 4 --json
    json '[.disks[0].regions[] | .elapsed_us * 4 + 8 >= .latency_total_us] | [length, all]' '[100,true]'
}

@test "other ways follow under 'or', and the last step confirms the repair" {
    disk d bad-guard=100
    expect 1 scan d --state s
    same "$(sed -n '/^What to do/,$p' <<<"$output" | grep -o '^ *\([0-9]\.\|or\) ' | xargs)" '1. 2. or or 3.'
    expect 1 scan d --state s --json
    json '[.disks[0].advice[] | [.id, .alternative, .destroys_data] | join(" ")] | join(", ")' \
        'back-up false false, repair-from false false, repair-keep-data true false, repair-zero true true, confirm false false'
    local advice=$output
    run -1 follow confirm
    output=$advice
    follow repair-zero
    follow confirm
}

@test "prose is wrapped at 100 columns, but neither a command nor an error in a log is" {
    local name
    name=$(printf 'd%.0s' {1..60})
    disk "$name" bad-medium=6000+8 strip-pi
    expect 1 scan "$name" --state s
    same "$(grep -v '^ *dpscan ' <<<"$output" | grep '.\{101\}')" ''
    grep -qx " *dpscan repair $name --report s --zero --undo repair.undo" <<<"$output"
    expect 2 scan "$name" --lba 99999999
    same "$(wc -l <<<"$stderr") $((${#stderr} > 100))" '1 1'
}

@test "why a method was passed over is said only on request, or if less was checked" {
    disk d strip-pi
    expect 0 scan d
    never_says 'Passed over'
    expect 0 scan d -v
    says 'Passed over  host:'
    disk e strip-pi no-checks
    expect 5 scan e
    says 'Passed over  host:'
}

@test "a write that cannot be undone is not offered an undo" {
    disk d bad-guard=100 strip-pi
    dpscan scan d --json >report || true
    expect 0 repair d --report report --zero --undo u
    says 'cannot be undone'
    never_says 'To undo'
}

@test "the help marks the commands that write" {
    expect 0 --help
    same "$(awk '$2 == "WRITES:" {print $1}' <<<"$output" | sort | xargs)" 'format inject repair seal selftest write'
}
