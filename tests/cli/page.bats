#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# The HTML page, as the customer who receives it reads it.
# shellcheck disable=SC2154 # expect sets output
load common
load scan

# in_order TEXT...
in_order() {
    local text rest=${output#*</head>}
    for text in "$@"; do
        [[ $rest == *"$text"* ]] || { echo "missing, or too early: $text" >&2; return 1; }
        rest=${rest#*"$text"}
    done
}

# page STATUS FILTER SCAN_ARGUMENT...: the page of that scan, with its document edited.
page() {
    expect "$1" scan --json "${@:3}"
    jq "$2" <<<"$output" >saved.json
    expect 0 report saved.json --as html
}

@test "host and date come first, and then the disks by what they need" {
    disk sound
    disk plain --type=0
    disk worn predicted-failure
    disk bad bad-guard=5
    page 1 '.host = "db7" | .disks[].ended = "2026-03-04T05:06:07Z"' sound plain bad worn
    in_order '<b>db7</b>' '<b>2026-03-04, 05:06 UTC</b>' 'need something' 'bad">REPLACE' '>worn<' 'bad">REWRITE' \
        '>bad<' 'not fully checked' 'caution">UNCHECKED' '>plain<' 'need nothing' 'good">CLEAN' '>sound<' \
        '<dt>Guard</dt>'
    page 1 '.disks[].ended = "2026-03-04T05:06:07Z" | .disks[0].ended = "2025-01-02T00:00:00Z"' sound bad
    says '<b>2025-01-02 to 2026-03-04</b>'
}

@test "damaged files, each once, and the advice stand above the hex" {
    disk d bad-guard=5 bad-guard=50
    local files='.disks[0].findings[] += {content: "file", files: [{path: "/srv/db", offset: 0}]}'
    page 1 "$files" d
    in_order 'class="verdict"' 'Damaged files' '<code>/srv/db</code>' 'What to do' 'guard 0x'
    same "$(grep -c '<li><code>/srv/db' <<<"$output")" 1
    never_says 'Other files may be damaged'
    page 1 "$files"' | .disks[0].findings[1] += {content: "unknown", files: []}' d
    says 'Other files may be damaged'
}

@test "other ways get no number, and what destroys data is marked" {
    disk d bad-guard=5
    page 1 '.disks[0].advice = [{id: "a", text: "Best."}, {id: "c", text: "Confirm."}]
        | .disks[0].advice |= [.[0], {id: "b", text: "Zero.", alternative: true, destructive: true, destroys_data: true}, .[1]]' d
    says '<li>Best.<div class="or"><b>or</b> <span class="badge bad">destroys data</span> Zero.</div></li>' '<li>Confirm.</li>'
}

@test "a failed scan is not shown as a failed disk" {
    disk d stopped
    page 3 . d
    in_order 'caution">NO RESULT' 'The scan could not begin' 'does not mean that the disk has failed'
    never_says 'badge bad'
}

@test "blocks that nothing checked are shown as that" {
    disk d --type=0
    page 0 . d --allow-unchecked
    says 'caution">UNCHECKED' '<title>not checked, within LBA 0-8191'
    never_says 'no error<'
    never_says 'no error,'
    dpscan create half -q --size 1M --quirk filled=0+100
    page 0 . half
    says '<title>partly checked, within'
}

@test "only a slow read draws a spike" {
    disk d
    local level='.disks[0].regions[] |= (.latency_max_us = 100 | .latency_total_us = 100 * .commands)'
    page 0 "$level | .disks[0].regions[50].latency_max_us = 3000" d
    same "$(grep -o 'class="peak" d="[^"]*' <<<"$output" | grep -o 'V[0-9]*H' | sort -u | xargs)" V98H
    page 0 "$level | .disks[0].regions[50].latency_max_us = 3000000" d
    same "$(grep -o 'class="peak" d="[^"]*' <<<"$output" | grep -o 'V[0-9]*H' | sort -u | xargs)" 'V0H V98H'
}
