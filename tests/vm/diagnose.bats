# SPDX-License-Identifier: BSD-2-Clause
# list and info on the kernel's targets.
# shellcheck disable=SC2154 # expect sets output
load guest
load ../cli/advice

@test "list groups two paths, shows their use, and without root says what it could not ask" {
    attach_lio 8 4096
    local first=$SD
    attach_path
    mkswap -q "$SD"
    swapon "$SD"
    expect 0 list --json
    json '.disks[] | [.target, .serial, .block_size, .blocks, .pi_type, .asked, .use.kind, [.paths[].block_node]]' \
        "[\"$first\",\"$SERIAL\",4096,2048,1,true,\"swap\",[\"$first\",\"$SD\"]]"
    json '.disks[0] | [.action, [.methods[].works]]' '["unknown",[null,null,null,null]]'
    json '[.disks[0].advice[] | select(.destructive)]' '[]'
    expect 0 list
    says "+ $SD" "type 1" "${SD##*/} is in use as swap"
    output=$(setpriv --reuid=65534 --regid=65534 --clear-groups /dev/fd/8 list 8<"$DPSCAN")
    says "$SERIAL" "type 1" "Not asked" "run dpscan as root"
    expect 0 info "$first" --json
    json '.disks[0] | [(.paths | length), .in_use, [.methods[].checks | length]]' '[2,true,[0,2,0,2]]'
    json '[.disks[0].advice[] | select(.destructive)]' '[]'
}

@test "list reads no block, starts no disk, and waits for none that hangs" {
    dpscan create stopped -q --size 1M
    dpscan create fat -q --size 1M --type 0 --block-size 520
    attach_emulated fat
    local fat=$SG log=$CDB_LOG bridge
    attach_emulated stopped --no-sd
    sg_start --stop "$SG"
    : >"$CDB_LOG"
    expect 0 list --json
    json '[.disks[] | [.target, .state]]' "[[\"$fat\",\"ready\"],[\"$SG\",\"stopped\"]]"
    json .disks[0].block_size 520
    same "$(cut -c1-2 "$log" "$CDB_LOG" | sort -u | xargs)" "00 12 5a 9e"
    expect 0 info "$fat"
    says "fat sectors, not PI" "no usable block node"

    bridge=$(tail -n 1 "$TMPDIR/bridges")
    kill -STOP "$bridge"
    run "$DPSCAN" list --timeout 2s
    kill -CONT "$bridge"
    says "fat sectors" "${SG##*/} (it did not answer in time"
    echo offline >"$SCSI_DEVICE/state"
    expect 0 list
    says "taken it offline"
}

@test "info tells a path that checks from one that only says so" {
    attach_scsi_debug dif=1 dix=1
    expect 0 info "$SG" --json
    json '.disks[0] | [[.hops[].protects], .protection, .health.temperature_c, .action]' \
        '[[true,true,true,true],"from the kernel to the medium and back",38,"keep"]'
    detach_all
    attach_scsi_debug dif=1 dix=0
    expect 0 info "$SD"
    says "scsi_debug claims to check PI (DIF), but" "nothing on this path checks it"
}

@test "where sysfs says type 0 and the drive type 2, the drive wins" {
    dpscan create d -q --size 1M --type 0
    attach_emulated d
    sg_format --format --quick --wait --fmtpinfo=3 "$SG" >/dev/null
    same "$(cat "$SCSI_DEVICE"/scsi_disk/*/protection_type)" 0
    expect 0 info "$SD"
    says "Formatted with  type 2" "Kernel uses     no PI" "why sysfs says type 0" \
        "checks guard and ref: tuples arrive"
    expect 0 list --json
    json '.disks[0] | [.pi_type, .paths[0].kernel_pi_type]' '[2,0]'
}
