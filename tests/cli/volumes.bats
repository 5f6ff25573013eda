#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Logs, named files and online repair, as far as they go without a device. The rest is in tests/vm.
# shellcheck disable=SC2154 # expect sets output
load common
load scan

@test "a sector of the log stands for the largest request that begins there, but only to scan" {
    disk d bad-medium=1240
    expect 1 scan d --sector 1000 --json
    json '.disks[0] | [.range, .findings[0].lba, .findings[0].content, .findings[0].files]' \
        '[{"lba":1000,"count":2560},1240,"unknown",[]]'
    expect 0 scan d --sector 1000 --count 240
    expect 1 verify d --sector 1000
    expect 0 verify d --sector 1000 --count 240
    expect 0 scan d --sector 8000 --json
    json .disks[0].range.count 192
    expect 0 read d --sector 1000 --json
    json .disks[0].range.count 1
}

@test "a log that names no block, or no device of this host, is not called clean" {
    echo "usb 1-1: new high-speed USB device number 2" >log
    expect 5 scan --from-log log
    says "no line names a block"
    echo "I/O error, dev no-such-disk, sector 8" >log
    expect 4 scan --from-log log --json
    json '[.remarks[] | [.subject, .left_out]]' '[["the log",false],["no-such-disk",true]]'
    says "another boot"
    expect 2 scan --from-log missing
    expect 2 scan --from-log log --lba 5
    expect 2 scan --from-log log --all
    expect 2 scan --file missing
}

@test "named files are kept by a stored scan, and stay text in every form" {
    disk d bad-guard=100
    expect 1 scan d --json
    jq '.disks[0].findings[0] += {content: "file", no_other_copy_in: "/dev/md0",
        files: [{path: "/srv/<a>?", path_escaped: "/srv/<a>\\x0a\\xff", offset: 8192}]}' <<<"$output" >stored
    expect 0 report stored
    says 'file /srv/<a>\x0a\xff, from byte 8192' "d: this data has no other copy"
    expect 0 report stored --as html
    says '/srv/&lt;a&gt;'
    expect 0 report stored --json
    json '.disks[0].findings[0].files[0] | [.path_escaped, .offset]' '["/srv/<a>\\x0a\\xff",8192]'
    jq '.disks[0].findings[0].content = "other"' stored >wrong
    expect 2 report wrong
    says '"content"'
}

@test "online repair of what no layer holds is refused, and takes no other remedy" {
    disk d bad-medium=100
    expect 1 scan d --state state
    cp d before
    expect 7 repair d --report state --online
    says "use --from"
    expect 2 repair d --report state --online --zero
    cmp d before
}
