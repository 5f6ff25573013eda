# SPDX-License-Identifier: BSD-2-Clause
# On the kernel's own targets, nothing is written but what was asked for.
# shellcheck disable=SC2154 # expect sets output
load guest
load ../cli/mend

@test "with standard descriptors closed, the partition table survives, also on a mounted disk" {
    attach_scsi_debug num_parts=1
    word=$(dpscan info "$SD" --json | jq -r '.disks[0].serial')
    dd if="$SD" of=before bs=64K count=1 iflag=direct status=none
    dpscan write "$SD" --pattern zero --lba 2000 --count 1 --confirm "$word" -vv 2>&-
    dpscan write "$SD" --pattern zero --lba 2000 --count 1 --confirm "$word" -vv <&- >&- 2>&- || true
    dd if="$SD" bs=64K count=1 iflag=direct status=none | cmp - before
    mkfs.ext4 -q "${SD}1"
    mkdir mnt
    mount "${SD}1" mnt
    status=0
    dpscan write "$SD" --pattern zero --lba 2000 --count 1 --confirm "$word" -vv 2>&- || status=$?
    same "$status" 7
    umount mnt
    dd if="$SD" count=1 iflag=direct status=none | cmp -n 512 - before
}

@test "a device has no writable descriptor until the gate opens" {
    attach_lio
    mkfifo input
    for node in "$SD" "$SG"; do
        "$DPSCAN" write "$node" -q --input input --allow-plain --confirm "$SERIAL" &
        exec 7>input
        modes=$(find "/proc/$!/fd" -lname '/dev/s[dg]*' -printf '%m\n' | sort -u)
        head -c 512 /dev/urandom | tee data >&7
        exec 7>&-
        wait $!
        same "$modes" 500
        cmp -n 512 data "$LIO_FILE"
    done
}

@test "the other half of a mirror at another offset is refused, and serves at the one named" {
    local disks=() start
    for start in 4096 2048; do
        attach_lio
        echo "start=$start,size=10240" | sfdisk -q "$SD"
        wait_for exists "${SD}1"
        disks+=("$SD")
    done
    mdadm -q --create /dev/md0 --run --assume-clean -l1 -n2 --data-offset=1M "${disks[@]/%/1}"
    head -c 3M /dev/urandom >volume
    dd if=volume of=/dev/md0 bs=1M oflag=direct status=none
    mdadm -q --stop /dev/md0
    plant_lio_fault data 7000
    report "$SD"
    cp "$LIO_FILE" before
    expect 7 repair "$SD" --report scan.json --from "${disks[0]}" --trust-source --undo u --confirm "$SERIAL"
    says '--source-skip 2048'
    cmp "$LIO_FILE" before
    expect 0 repair "$SD" --report scan.json --from "${disks[0]}" --trust-source --undo u --confirm "$SERIAL" \
        --source-skip 2048
    cmp -i 2M:0 -n 3M "$LIO_FILE" volume
}

@test "the plan names a label whose checksum is wrong, and data that has none" {
    attach_lio 8 512 0
    # An LVM label in the second sector, with a checksum of zero.
    printf 'LABELONE\1\0\0\0\0\0\0\0\0\0\0\0\x20\0\0\0LVM2 001%032d' 1 | dd of="$SD" seek=1 conv=fsync status=none
    expect 0 write "$SD" --pattern zero --dry-run
    says 'LVM2_member, damaged'
    printf X | dd of="$SD" seek=1 conv=fsync status=none
    expect 0 write "$SD" --pattern zero --dry-run
    says 'data, but no partition table'
}
