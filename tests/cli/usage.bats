#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# The command line itself, and targets that cannot be used.
load common

@test "help and version go to standard output; no command is a usage error" {
    expect 0 --help
    [[ $output == *"Usage: dpscan COMMAND"*scan* ]]
    expect 0 scan --help
    [[ $output == *--method*Examples* ]]
    expect 0 --version
    [[ $output == "dpscan "[0-9]* ]]
    expect 2
    same "$output" ""
    expect 2 scna
    says "'scna' is not a command" "dpscan --help"
}

@test "numbers are decimal or hex, and nothing else" {
    dpscan create d --size 1M --fill -q
    expect 0 scan d --lba 010 --count 0x10 --json
    json '.disks[0].range' '{"lba":10,"count":16}'
    for bad in -1 +1 '' 1x 18446744073709551616; do
        expect 2 scan d "--lba=$bad"
        says --lba
    done
    expect 2 scan d --count 0
    expect 2 scan d --app-tag 0x10000
    expect 2 scan d --ref-tag some
    expect 2 scan d --lba 1 --lba 2
    expect 2 scan d --method best
    says "choose one of host, kernel, verify, read, auto"
}

@test "a failure is one JSON document too, and valid UTF-8" {
    expect 2 scan --no-such-option --json
    json '[.schema, .command, .result]' '[1,"scan","usage"]'
    json '.error.message | test("--no-such-option")' true
    expect 3 scan $'gone\xff\e[2J' --json
    iconv -f UTF-8 -t UTF-8 <<<"$output" >/dev/null
    json '[.disks[0].result, (.error.message | test("No such file"))]' '["failed",true]'
    never_says $'\e'
}

@test "targets that cannot be scanned get the cause and the next step" {
    expect 3 scan /dev/no-such-disk
    says "No such file" "dpscan list"
    mkfifo pipe
    expect 2 scan pipe
    says "neither a device nor a regular file; name a"
    dpscan create d --size 1M --fill -q
    expect 2 scan d --lba 2048
    says "past the end" "0 to 2047"
    expect 2 scan d --lba 2000 --count 0xffffffffffffffff
    says "at most 48"
    truncate -s 9000 d
    expect 2 scan d
    says truncated
    dpscan create shelf --size 1M --quirk enclosure -q
    expect 2 scan shelf
    says "not a disk (device type 0Dh"
}

@test "a result that cannot be written fails the run" {
    dpscan create d --size 1M --fill -q
    status=0
    dpscan scan d >/dev/full 2>errors || status=$?
    same "$status" 3
    grep -q "cannot write the result" errors
}

@test "-vv shows CDBs and sense on standard error" {
    dpscan create d --size 1M --fill --quirk bad-medium=5 -q
    expect 1 scan d --lba 5 --count 1 -vv --json
    json .result damaged
    says "cdb 88 60 00 00 00 00 00 00 00 05 00 00 00 01 00 00" "sense f0 00 03 00 00 00 05"
}
