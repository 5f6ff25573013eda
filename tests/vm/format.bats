# SPDX-License-Identifier: BSD-2-Clause
# Formats through the real sg and sd drivers, with sg3_utils and the kernel as witnesses.
# shellcheck disable=SC2034,SC2154 # says reads output, and expect sets it
load guest

readcap_says() {
    output=$(sg_readcap --16 "$SG") stderr=
    says "$@"
}

kernel_type() {
    echo "$(<"$SCSI_DEVICE/scsi_disk/${SCSI_DEVICE##*/}/protection_type")"
}

@test "a disk goes to each type and back, and sg_readcap and the kernel agree" {
    dpscan create d --size 8M --type 0 --serial Z1 --quirk defects=7
    attach_emulated d
    for type in 1 2 3; do
        expect 0 format "$SG" --type "$type" --confirm Z1
        local report=$output
        readcap_says "prot_en=1, p_type=$((type - 1)), p_i_exponent=0" 'length=512 bytes'
        same "$(kernel_type)" "$type"
        # Some kernels give a disk its integrity profile only when it is attached.
        if [[ $(<"/sys/block/${SD##*/}/integrity/format") == *TYPE$((type == 3 ? 3 : 1))* ]]; then
            [[ $report != *re-attached* ]]
        else
            [[ $report == *'old integrity profile'*re-attached* ]]
        fi
    done
    expect 0 format "$SD" --type 2 --block-size 4096 --interval-exponent 3 --confirm Z1
    readcap_says 'prot_en=1, p_type=1, p_i_exponent=3' 'length=4096 bytes' 'blocks=2048'
    same "$(block_bytes)" 4096
    expect 0 format "$SD" --type 0 --block-size 512 --confirm Z1
    readcap_says 'prot_en=0' 'length=512 bytes' 'blocks=16384'
    same "$(kernel_type) $(block_bytes)" '0 512'
    output=$(sg_reassign --grown "$SG")
    says 'grown defect list: 7'
}

@test "fat sectors and an interrupted format become disks that the kernel can use" {
    dpscan create fat --blocks 16384 --block-size 520 --type 0 --serial Z1
    dpscan create cut --blocks 16384 --serial Z1 --wwn 0x5000000000000002 --quirk format-corrupt
    for file in fat cut; do
        attach_emulated "$file"
        same "$(<"/sys/block/${SD##*/}/size")" 0
        expect 0 format "$SG" --type 0 --block-size 512 --confirm Z1
        readcap_says 'prot_en=0' 'length=512 bytes' "blocks=$(<"/sys/block/${SD##*/}/size")"
    done
}

@test "a format that sg_format started is rejoined, and the kernel is told" {
    dpscan create d --size 8M --type 0 --quirk format-time=7s
    attach_emulated d
    sg_format --quick --format --early --size=4096 --fmtpinfo=3 --pfu=1 "$SG"
    expect 0 format "$SG" --wait --json
    json '.disks[0] | [.format.was_running, .pi_type, .block_size]' '[true,3,4096]'
    same "$(kernel_type) $(block_bytes)" '3 4096'
}

@test "the claim is held while the drive formats, and sg_turs sees it go on after a signal" {
    dpscan create d --size 8M --type 0 --serial Z1 --quirk format-time=10m
    attach_emulated d
    "$DPSCAN" format "$SG" --type 1 --confirm Z1 >out 2>err 3>&- &
    wait_for grep -q Ctrl-C err
    run ! mkswap "$SD"
    says busy
    local stopped=0
    kill $!
    wait $! || stopped=$?
    same "$stopped" 4
    output=$(sg_turs --progress "$SG" 2>&1) || true
    says 'Progress indication'
}

@test "where the kernel does not take in the new format, the disk must be re-attached" {
    dpscan create d --size 8M --type 0 --serial Z1
    attach_emulated d
    mount --bind /dev/null "$SCSI_DEVICE/rescan"
    mv "$SD" /dev/away
    expect 0 format "$SG" --type 0 --block-size 4096 --confirm Z1 --force --json
    mv /dev/away "$SD"
    umount "$SCSI_DEVICE/rescan"
    json .disks[0].format.reattach true
    says "still gives ${SD##*/} blocks of 512 bytes" 'must be re-attached'
    expect 0 format "$SG" --wait --json
    json .disks[0].format.reattach false
}

@test "a target without FORMAT UNIT fails, and keeps its data" {
    attach_lio 1 512 0
    fill_disk
    cp "$LIO_FILE" before
    expect 3 format "$SG" --type 0 --confirm "$SERIAL"
    says 'refused FORMAT UNIT (Illegal Request' 'sense 5/20/00'
    cmp "$LIO_FILE" before
}

@test "one logical unit of two is formatted only by force, since both may be one drive" {
    attach_lio 8 512 0
    local other=$BACKSTORE other_sg=$SG port=$TARGET/loopback/naa.6001405000000002/tpgt_1
    dpscan create d --size 1M --type 0 --serial Z1
    attach_emulated d
    mkdir "$port/lun/lun_1"
    ln -s "$other" "$port/lun/lun_1/disk"
    expect 7 format "$SG" --type 0 --confirm Z1
    says 'is another logical unit'
    run -1 grep '^04 ' "$CDB_LOG"
    expect 0 format "$SG" "$other_sg" --type 0 --dry-run
    expect 0 format "$SG" --type 0 --confirm Z1 --force
}
