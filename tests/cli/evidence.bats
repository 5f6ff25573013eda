# SPDX-License-Identifier: BSD-2-Clause
# Evidence: collecting it, hiding names in it, and judging it anew.
load common

SAMPLE=$DPSCAN_SRCDIR/tests/samples/evidence-v1.json

shelf() {
    dpscan create a -q --size 1M --type 2 --serial ZA11SECRET --quirk self-test-failed=500 --quirk block-sizes
    dpscan create b -q --size 1M --type 0 --serial WD-SECRET22 --quirk ata --quirk pending=7
    dpscan create c -q --size 1M --type 1 --serial S3SECRET33 --protocol nvme
    dpscan create d -q --size 1M --type 1 --serial Q4SECRET44 --quirk error-at=0 --quirk error-sense=1/0B/01 --quirk error-times=1
}

# raw FILE: all the data of its replies, as bytes.
raw() {
    printf '%b' "$(jq -j '.commands[].data // empty | " " + .' "$1" | sed 's/ /\\x/g')"
}

@test "every file in tests/evidence gets its verdicts" {
    local file count=0
    for file in "$DPSCAN_SRCDIR"/tests/evidence/*.json; do
        run --separate-stderr dpscan info "$file" --json
        jq -r '.disks[] | "\(.target) \(.state) \(.blocks) \(.block_size) \(.pi_type) \(.action)"' <<<"$output" |
            diff <(grep -v '^#' "${file%.json}.expected") -
        count=$((count + 1))
    done
    [ "$count" -ge 3 ]
}

@test "evidence of many disks gives what the disks gave" {
    shelf
    expect 0 info a b c d --evidence e.json --json
    live=$(jq -S .disks <<<"$output")
    json '[.disks[].action]' '["watch","watch","keep","watch"]'
    rm a b c d
    expect 0 info e.json --json
    json '[.disks[].evidence.file] | unique' '["e.json"]'
    diff <(echo "$live") <(jq -S '.disks | map(del(.evidence))' <<<"$output")
    expect 0 info e.json
    says "From the evidence in e.json"
}

@test "it is the replies that are judged, not the saved verdict" {
    dpscan create d -q --size 1M --type 1
    expect 0 info d --evidence e.json
    failed='10 00 00 14 00 01 03 10 47 01 9C 40 00 00 00 00 00 00 01 88 03 11 00 00'
    jq --arg page "$failed" '.commands += [{cdb: "4d 00 50 00 00 00 00 00 fc 00", status: 0, data: $page}]
        | (.commands[] | select(.cdb | startswith("4d 00 40 00")).data) = "00 00 00 03 00 10 2f"
        | (.commands[] | select(.cdb | startswith("4d 00 50")).data) = $page' e.json >edited
    same "$(jq -r '.disks[0].action' edited)" keep
    expect 0 info edited --json
    json '.disks[0] | [.action, .health.self_test.lba, .health.self_test.power_on_hours]' '["watch",392,40000]'
    jq '.commands |= map(select(.cdb | startswith("4d 00 6f") | not))' e.json >partial
    expect 0 info partial --json
    json '.disks[0].action' unknown
}

@test "evidence goes through a pipe" {
    dpscan create d -q --size 1M --type 2
    dpscan info d --evidence - | dpscan info - --json >out
    same "$(jq -c '.disks[0] | [.target, .pi_type]' out)" '["d",2]'
    [ ! -e - ]
}

@test "anonymized evidence has no name left, and the same verdicts" {
    shelf
    ln -s a by-id-ZA11SECRET
    expect 0 info by-id-ZA11SECRET b c d --evidence plain.json
    expect 0 info by-id-ZA11SECRET b c d --evidence e.json --anonymize --json
    verdicts=$(jq -c '[.disks[] | .action, .blocks, .product, .health.suspects]' <<<"$output")
    for name in $(jq -r '.disks[] | (.wwn // empty), (.health.phys[].attached_address // empty) | .[-16:]' <<<"$output"); do
        for file in plain.json e.json; do
            tr -d ' ' <$file | grep -c "$name" || true
        done | xargs | grep -x '[1-9][0-9]* 0'
    done
    # ATA keeps text with its bytes swapped.
    raw plain.json | grep -aq SECRET
    same "$({ cat e.json; raw e.json; raw e.json | dd conv=swab status=none; } | grep -aci 'secre\|ecret')" 0
    same "$(jq -c '[.host, .anonymous]' e.json)" '[null,true]'
    expect 0 info e.json --json
    json '[.disks[] | .action, .blocks, .product, .health.suspects]' "$verdicts"
    json '[.disks[].serial] | unique | length' 4
    expect 2 info a --anonymize
}

@test "evidence of release 0.1.0 opens" {
    expect 0 info "$SAMPLE" --json
    keys='.disks[0] | [.serial, .wwn, .blocks, .pi_type, .action, .methods, .protection, .health.phys]'
    json "$keys" "$(jq -c "$keys" "$SAMPLE")"
}

@test "evidence that was saved again by another tool opens" {
    { printf '\xef\xbb\xbf'; jq -S '.commands[].data |= (if . then ascii_upcase else . end)' "$SAMPLE" | sed 's/$/\r/'; } >e
    expect 0 info e --json
    json '.disks[0].action' keep
}

@test "evidence that cannot be used is refused, with the cause" {
    # refused FILTER TEXT
    refused() {
        jq -c "$1" "$SAMPLE" >e
        expect 2 info e
        says "$2"
    }
    refused '.evidence_version = 2' "newer dpscan"
    refused 'del(.evidence_version)' "holds no drive's replies"
    refused '.commands[0].data = "0g"' '"data"'
    refused '.commands[0].data = "00 " * 65537' '"data"'
    refused '.commands[0].disk = 1' '"disks"'
    refused '.commands[0].disk = 1024' "limit of 1024 disks"
    refused '.commands += [range(4096) | {cdb: "00", status: 0}]' "4096 commands"
    refused '.commands = []' '"commands"'
    { echo 'Here it is:'; cat "$SAMPLE"; } >e
    expect 2 info e
    says "(line 1)"
    head -c 3000 "$SAMPLE" >e
    expect 2 info e
    says truncated
    { head -c 1000 "$SAMPLE"; head -c 70000 /dev/zero | tr '\0' ' '; } >e
    truncate -s 65M e
    expect 2 info e
    says "over the limit"
    expect 2 info "$SAMPLE" --evidence again.json
    [ ! -e again.json ]
}
