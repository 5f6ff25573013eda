# SPDX-License-Identifier: BSD-2-Clause
# The report command, and other people's tools on its exports.
# shellcheck shell=bash disable=SC2154 # common.bash sets output and stderr
load common
load scan

PATH=$PATH:/usr/sbin:/sbin

needs() {
    local tool
    for tool in "$@"; do
        command -v "$tool" >/dev/null || skip "needs $tool"
    done
}

# save NAME OPTION...: scans the disk NAME into NAME.json, whatever it finds.
save() {
    dpscan scan "$1" --json "${@:2}" >"$1.json" 2>/dev/null || true
}

damaged() {
    disk d bad-guard=100+2 bad-ref=102 transit-flip=3000 bad-medium=6007+2
    save d "$@"
}

# edit FILTER: changes the entry of the disk in d.json.
edit() {
    jq ".disks[0] |= ($1)" d.json >edited && mv edited d.json
}

# metric NAME [TEXT]: the value of the sample whose line has that text.
metric() {
    grep "^$1[{ ]" <<<"$output" | grep -F -- "${2:-}" | awk '{print $NF}'
}

@test "the text is what the scan printed, and a report of damage exits 0" {
    disk d bit-flip=5 bad-medium=60 uninitialised=8000 recovered=4000
    expect 1 scan d --state s.json --digest
    local printed=$output
    expect 0 report s.json
    same "$output" "$printed"
    same "$(dpscan report - <s.json)" "$printed"
}

@test "the stored sample renders in every format" {
    local format
    for format in text html badblocks ddrescue prometheus; do
        expect 0 report "$DPSCAN_SRCDIR/tests/samples/state-v1.json" --as "$format"
        [ -n "$output" ]
    done
}

@test "--json joins scans into one document that can be reported in turn" {
    damaged
    disk e
    save e
    expect 0 report d.json e.json d.json --json
    json '[.disks[].result]' '["damaged","clean"]'
    json '.disks[0].findings' "$(jq -c '.disks[0].findings' d.json)"
    echo "$output" >both
    expect 0 report both --disk e
    says CLEAN
    never_says DAMAGED
}

@test "badblocks lists each block that holds damage once, and not transit" {
    damaged
    expect 0 report d.json --as badblocks
    same "$(xargs <<<"$output")$stderr" '100 101 102 6007 6008'
    expect 0 report d.json --as badblocks --block-size 4K
    same "$(xargs <<<"$output")" '12 750 751'
    dpscan create big -q --size 20TB --block-size 4096 --quirk bad-medium=4800000000
    save big --lba 4799999999 --count 3
    expect 0 report big.json --as badblocks --block-size 2048
    same "$(xargs <<<"$output")" '9600000000 9600000001'
    says 'did not read all'
}

@test "e2fsck takes the list for a partition, and finds the file" {
    needs sfdisk mke2fs e2fsck debugfs dumpe2fs
    mkdir tree
    seq 20000 >tree/victim
    mke2fs -q -t ext4 -O ^has_journal -b 4096 -d tree fs.img 512
    truncate -s 4M whole.img
    echo 'start=2049, size=4096' | sfdisk -q whole.img
    dd if=fs.img of=whole.img bs=512 seek=2049 conv=notrunc status=none
    local block
    block=$(debugfs -R 'bmap victim 3' fs.img 2>/dev/null)
    disk d
    dpscan write d -q --input whole.img
    dpscan inject d -q --fault guard --lba $((2049 + block * 8 + 7))
    dpscan inject d -q --fault guard --lba 2048
    dpscan inject d -q --fault guard --lba $((2049 + 4096))
    save d
    expect 0 report d.json --as badblocks --partition 1 --block-size 4096 --output bad
    same "$(<bad)" "$block"
    run -1 e2fsck -y -l bad fs.img
    says 'File /victim'
    same "$(dumpe2fs -b fs.img 2>/dev/null)" "$block"
    expect 2 report d.json --as badblocks --partition 2 --block-size 4096
    says 'no partition 2'
    expect 0 report d.json --as badblocks
    says 'add --partition N'
}

# holding CONTENT FS_BLOCK_SIZE: what the scan in d.json saw on the whole disk.
holding() {
    edit ".volumes = {devices: [{kind: \"disk\", content: \"$1\", fs_block_size: $2, size_bytes: 4194304}], spans: []}"
}

@test "badblocks goes by a file system on the whole disk, and warns of what would mislead e2fsck" {
    damaged
    holding ext4 4096
    expect 0 report d.json --as badblocks
    same "$(xargs <<<"$output")$stderr" '12 750 751'
    expect 0 report d.json --as badblocks --block-size 512
    says 'e2fsck would misread'
    holding LVM2_member 0
    expect 0 report d.json --as badblocks --block-size 4096
    says 'saw LVM2_member'
    disk u uninitialised=8000
    save u
    expect 0 report u.json --as badblocks
    says 'only never written'
}

@test "the mapfile marks as good only what was read" {
    damaged --lba 50 --count 7000
    expect 0 report d.json --as ddrescue
    says 'would not copy the rest'
    same "$(grep -v '^#' <<<"$output" | xargs -L1)" '0x00000000 ? 1
0x00000000 0x00006400 ?
0x00006400 0x00006400 +
0x0000C800 0x00000600 -
0x0000CE00 0x002E2000 +
0x002EEE00 0x00000400 -
0x002EF200 0x00082200 +
0x00371400 0x0008EC00 ?'
}

@test "ddrescuelog agrees on the bad blocks and on those never reached" {
    needs ddrescuelog
    disk d bad-guard=100+2 die-at=4096
    save d --chunk 64K --queue-depth 1
    expect 0 report d.json --as ddrescue --output map
    same "$(ddrescuelog -l- map | xargs)" '100 101'
    same "$(ddrescuelog '-l?' map | sed -n '1p;$p' | xargs)" '4096 8191'
    same "$(ddrescuelog -l+ map | wc -l)" 4094
}

@test "a recheck, or a VERIFY that may be hollow, marks nothing as good" {
    disk d bad-guard=100
    expect 1 scan d --state s.json
    save d --state s.json --recheck
    expect 0 report d.json --as ddrescue
    says '0x0000C800  0x00000200  -'
    never_says '  +'
    disk e ignore-protect
    save e --method verify
    expect 0 report e.json --as ddrescue
    says '0x00000000  0x00400000  ?'
}

@test "exports refuse omitted findings, a scan that never began, and two disks" {
    local format
    damaged
    disk e stopped
    save e
    edit '.findings_omitted = 7 | .omitted_span = {lba: 7000, count: 99, last: {lba: 7098, count: 1, kind: "mismatch"}}'
    for format in badblocks ddrescue; do
        expect 2 report d.json --as "$format" --output out
        says '7 findings in LBA 7000-7098'
        expect 2 report e.json --as "$format" --output out
        says 'never began'
        expect 2 report d.json e.json --as "$format" --output out
        says '--disk SERIAL'
    done
    [ ! -e out ]
    expect 0 report d.json e.json
    says '7 more, in LBA 7000-7098' 'is stopped'
}

@test "metrics keep the last complete pass and its damage while the next one runs" {
    disk d bad-guard=10 bad-medium=8000+2
    mkdir state
    expect 1 scan d --state-dir state --json
    local ended
    ended=$(jq '.disks[0].last_complete | fromdate' <<<"$output")
    expect 1 scan d --state-dir state --max-errors 1 --chunk 16K --queue-depth 1
    expect 0 report state --as prometheus
    same "$(metric dpscan_last_complete_pass_timestamp_seconds)" "$ended"
    same "$(metric dpscan_bad_blocks)" 3
    same "$(metric dpscan_blocks '"unreadable"')" 0
    same "$(metric dpscan_result '"damaged"')/$(metric dpscan_result '"clean"')" 1/0
    same "$(metric dpscan_disk_size_bytes)" 4194304
}

@test "a look at part of a disk is no complete pass, and does not hide one" {
    damaged
    mv d.json whole.json
    save d --count 8
    expect 0 report d.json --as prometheus
    same "$(metric dpscan_last_complete_pass_timestamp_seconds)" 0
    expect 0 report whole.json d.json --as prometheus
    same "$(metric dpscan_bad_blocks)" 5
}

@test "damage found in a part is not hidden by an earlier clean pass" {
    dpscan create d --size 1M --fill -q
    dpscan scan d --state whole.json -q
    dpscan inject d --fault guard --lba 3 -q
    save d --count 8
    expect 0 report whole.json d.json --as prometheus
    same "$(metric dpscan_bad_blocks)" 1
    expect 0 report d.json whole.json --as prometheus
    same "$(metric dpscan_bad_blocks)" 1
}

@test "the man page names exactly the metrics that are written" {
    damaged
    expect 0 report d.json --as prometheus
    same "$(grep -o '^dpscan_[a-z_]*' <<<"$output" | sort -u)" \
        "$(grep -o 'dpscan_[a-z_]*' "$DPSCAN_SRCDIR/man/dpscan-report.8" | sort -u)"
}

@test "one broken file in a folder does not hide the other disks" {
    damaged
    mkdir state
    expect 0 report state --as prometheus
    same "$(metric dpscan_report_disks)" 0
    expect 2 report state
    cp d.json state/
    head -c 300 d.json >state/cut.json
    mkfifo state/pipe.json
    touch state/d.json.lock
    expect 2 report state --as prometheus
    says 'state/cut.json is truncated' 'pipe.json is not a regular file'
    same "$(metric dpscan_bad_blocks)/$(metric dpscan_report_unusable_files)" 5/2
    expect 2 report state --as ddrescue
    same "$output" ''
}

@test "--output replaces by rename, lets anyone read metrics, and spares the scans" {
    damaged
    echo old >out.prom
    ln out.prom held
    umask 077
    expect 0 report d.json --as prometheus --output out.prom
    same "$output/$(stat -c %a out.prom)/$(<held)" /644/old
    cp d.json before
    expect 7 report . --as html --output ./d.json
    cmp d.json before
    expect 3 report d.json --output missing/out
    says 'check the path'
}

@test "wrong options and inputs get a cause and a next step" {
    damaged
    expect 2 report missing.json
    says 'cannot read missing.json'
    expect 2 report /dev/null
    says 'is a device'
    expect 2 report d.json --partition 1
    says '--as badblocks'
    expect 2 report d.json --disk nobody
    says "'nobody'"
    expect 2 report d.json --as html --json
    json '.error.message | contains("--output")' true
}

@test "the page stands alone, and puts the worst disk first" {
    damaged
    disk a
    disk b predicted-failure
    save a
    save b
    expect 0 report a.json b.json d.json --as html
    same "$(grep -o 'href="[^"]*"' <<<"$output" | xargs)" 'href=#terms href=#disk-2 href=#disk-3 href=#disk-1'
    same "$(grep -c '<details class="card" open>' <<<"$output")" 2
    says 'LBA 6007-6008' 'unreadable, within LBA' 'Latency by region' 'What to do' '1 to replace'
    never_says '<script'
    never_says 'src='
    never_says 'url('
}

@test "a folder's disks come in the order of their targets, not of their WWNs" {
    disk d10 --wwn=0x5000000000000001
    disk d9 --wwn=0x5000000000000002
    disk d11 --wwn=0x5000000000000003
    disk d1 --wwn=0x5000000000000004
    disk z
    save z
    expect 0 scan d10 d9 d11 d1 --state-dir state
    expect 0 report z.json state --json
    json '[.disks[].target] | join(" ")' 'z d1 d9 d10 d11'
}

@test "the page charts speed only over enough commands" {
    disk d
    expect 0 scan d --chunk 4K --state many.json
    expect 0 report many.json --as html
    says 'Speed by region'
    # Each of these four commands lies in many regions.
    expect 0 scan d --chunk 1M --state few.json
    expect 0 report few.json --as html
    never_says 'Speed by region'
}

hostile() {
    damaged
    # shellcheck disable=SC2016 # for jq
    edit '"<script>\"&\\\n\u001b[2J\u009b" as $x | .vendor = "<b>\"\\" | .product = "</title><img>" | .wwn = null
        | (.serial, .target, .slot, .reasons[0], .advice[0].text, .advice[0].command, .methods[0].reason) = $x'
}

@test "hostile names stay text in every format" {
    local format
    hostile
    cp d.json again.json
    for format in text html ddrescue prometheus; do
        expect 0 report d.json --as "$format"
        never_says $'\e'
        never_says $'\n[2J'
        never_says $'\xc2\x9b'
    done
    says 'vendor="<b>\"\\"'
    expect 0 report d.json again.json --as html
    says '&lt;script&gt;&quot;&amp;' '&lt;/title&gt;&lt;img&gt;'
    never_says '<script'
    never_says '<img'
}

@test "promtool accepts the metrics, with hostile names and repeated or unscanned disks" {
    needs promtool
    hostile
    cp d.json again.json
    disk e stopped --vendor=$'\xff"\\'
    save e
    expect 0 report . --as prometheus
    promtool check metrics <<<"$output"
    same "$(metric dpscan_report_disks)" 2
    same "$(grep -v '^#' <<<"$output" | sed 's/ [^ ]*$//' | sort | uniq -d)" ''
}

@test "a replaced file stays as private as it was, and a link to nothing is not replaced" {
    disk d
    expect 0 scan d --state s
    touch page
    chmod 600 s page
    expect 0 scan d --state s
    expect 0 report s --as html --output page
    same "$(stat -c %a s page | xargs)" '600 600'
    ln -s absent link
    expect 7 report s --as prometheus --output link
    says 'link to a file that does not exist'
    [ -L link ]
}
