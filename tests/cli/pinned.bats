#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Scripts see what release 0.1.0 showed them, and disks get the commands that it sent them.
# To record anew: DPSCAN=that/release DPSCAN_RECORD=$PWD/tests/samples/pinned-0.1.0.jsonl bats pinned.bats
# shellcheck disable=SC2016 # jq has variables of its own
load common
load scan

# Whatever changes a disk, and the reads and verifies of 256 blocks or more.
CHANGING='^(04|07|15|55|2a|8a|3f|9f|7f( ..){8} 0b) '
LONG='^((88|8f)( ..){11}|(28|2f)( ..){6}|7f( ..){8} 0[9a]( ..){20}) (0[1-9a-f]|[1-9a-f].) '
DAMAGE='bad-guard=100 bad-ref=2047+2 bit-flip=5000'

# pin 'DISK' ARGUMENT...: runs a command on a new disk d. Where reads fail, their order is free.
pin() {
    local words name="$1: ${*:2}" commands=$CHANGING
    read -ra words <<<"$1"
    rm -f d d.log out u
    disk d --serial=PINNED log "${words[@]}"
    [ -z "${before:-}" ] || { eval "$before" || true; : >d.log; }
    [[ $name == *medium* || $name == *=read* || $name == *strip* || $name == verify* ]] || commands+="|$LONG"
    "$DPSCAN" "${@:2}" --json >printed 2>/dev/null || true
    local jq=(jq -L "$BATS_TEST_DIRNAME" -rc --arg name "$name" --arg cdbs "$(grep -E "$commands" d.log | tr -d ' ')")
    local seen='include "pinned"; {name: $name, cdbs: ($cdbs | split("\n")), document: stable}'
    if [ -n "${DPSCAN_RECORD:-}" ]; then
        "${jq[@]}" "$seen" "${document:-printed}" >>"$DPSCAN_RECORD"
        return
    fi
    same "$name: $("${jq[@]}" --slurpfile pins "$DPSCAN_SRCDIR/tests/samples/pinned-0.1.0.jsonl" \
        "$seen"' | departures($pins | map(select(.name == $name))[0]; ""), "end"' "${document:-printed}")" "$name: end"
}

@test "scans of every format" {
    local format
    for format in --type=1 --type=2 --type=3 --block-size=4096 '--type=2 --block-size=4096 --interval-exponent=3'; do
        pin "$format bad-guard=100 bad-ref=511+2 bit-flip=1000" scan d --queue-depth=1
    done
    pin --type=0 scan d --queue-depth=1
    pin '--type=0 bad-medium=7+3' scan d
    pin uninitialised=4000 scan d --queue-depth=1
    pin 'bad-app=9' scan d --app-tag=0 --queue-depth=1 --digest
    pin "$DAMAGE" scan d --max-errors=2 --queue-depth=1
    document=s pin "$DAMAGE bad-medium=6000+2" scan d --state=s --lba=64 --count=7000
}

@test "scans by every method, on awkward paths" {
    local quirks
    for quirks in strip-pi strip-pi=silent 'strip-pi blind-verify' 'strip-pi sense-lba=wrong' \
        'strip-pi adapter-sense' 'strip-pi --type=2 cdb16' 'strip-pi dpicz' refuse-protect\ bad-medium=1 \
        ignore-protect no-checks max-transfer=1024 transit-flip=3000 recovered=4000 no-vpd \
        'bad-medium=6000+3 descriptor-sense' 'bad-medium=6000+3 sense-lba=none'; do
        pin "$DAMAGE $quirks" scan d --queue-depth=1
    done
    pin "$DAMAGE" scan d --method=read
    pin "$DAMAGE bad-medium=77" verify d
    pin '' verify d --queue-depth=1
}

@test "what disks say of themselves" {
    local quirks
    for quirks in '' '--type=0 no-pi' '--type=0 --block-size=520' '--type=2 cdb16' stopped format-corrupt \
        'predicted-failure defects=12 wear=40 rpm=1' strip-pi; do
        pin "$quirks" info d
    done
}

@test "reads and writes" {
    seq 4096 | head -c 4096 >input
    pin "$DAMAGE" read d --lba=99 --count=2
    pin "$DAMAGE" read d --output=out --with-pi --queue-depth=1
    pin '' write d --input=input --lba=8
    pin --type=2 write d --input=input --lba=8 --dry-run
    pin '--type=2' write d --pattern=random --seed=1 --check --queue-depth=1
    pin 'strip-pi' write d --pattern=zero --check --queue-depth=1
    pin 'drop-writes=300+2' write d --pattern=random --seed=1 --check --queue-depth=1
    pin '' verify d --compare=input
    before='dpscan format d --type=1 -q' pin '' seal d --queue-depth=1
}

@test "formats, faults and repairs" {
    pin '' format d --type=2 --block-size=4096 --interval-exponent=3
    pin '' format d --type=0 --fast
    pin '' format d --type=3 --dry-run
    pin '' inject d --fault=bit-flip --lba=5 --undo=u
    pin '' inject d --fault=medium --lba=5 --count=2
    pin '' selftest d --lba=9 --undo=u
    local before='dpscan scan d --json >r'
    pin "$DAMAGE" repair d --report=r
    pin "$DAMAGE" repair d --report=r --keep-data --undo=u
    pin "$DAMAGE bad-medium=6000 hard-medium=7000" repair d --report=r --zero --undo=u
    disk copy
    pin "$DAMAGE bad-medium=6000" repair d --report=r --from=copy --trust-source --undo=u
}
