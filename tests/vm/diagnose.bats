# SPDX-License-Identifier: BSD-2-Clause
# list and info on the kernel's targets, and from a bad block to its file.
# shellcheck disable=SC2154 # expect sets output
load guest
load ../cli/advice

# volume_on_partition: /dev/mapper/vol, in partition 1 of SD, with its first 32 KiB at the far end.
volume_on_partition() {
    local sectors
    echo 1MiB,+ | sfdisk -q "$SD"
    read -r sectors <"/sys/class/block/${SD##*/}1/size"
    modprobe dm_mod
    printf '%s\n' "0 64 linear ${SD}1 $((sectors - 64))" \
        "64 $((sectors - 64 - 384)) linear ${SD}1 384" | dmsetup create --noudevsync --uuid LVM-test vol
    dmsetup mknodes
}

# damage_a_file: mounts the volume on mnt, and damages the block of "mnt/the victim" at LBA. The
# block is found by its content in LIO's file, so no mapping is taken on trust.
damage_a_file() {
    local offset
    mkdir mnt
    mount /dev/mapper/vol mnt
    printf '%20000s' before >mnt/before
    printf '%20000s%-9000s' '' MARK-OF-THE-VICTIM >backup
    cp backup "mnt/the victim"
    printf '%20000s' after >mnt/after
    umount mnt
    mount /dev/mapper/vol mnt
    offset=$(head -c 32M "$LIO_FILE" | grep -abo -m1 MARK-OF-THE-VICTIM)
    LBA=$((${offset%%:*} / $(block_bytes)))
    plant_lio_fault data "$LBA"
}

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
    same "$(step remove-pi)" "dpscan format $first --type 0 --confirm $SERIAL"
    expect 0 list
    says "+ $SD" "type 1" "${SD##*/} is in use as swap"
    output=$(setpriv --reuid=65534 --regid=65534 --clear-groups /dev/fd/8 list 8<"$DPSCAN")
    says "$SERIAL" "type 1" "Not asked" "run dpscan as root"
    expect 0 info "$first" --json
    json '.disks[0] | [(.paths | length), .in_use, [.methods[].checks | length]]' '[2,true,[0,2,0,2]]'
    same "$(step remove-pi)" "dpscan format $first --type 0 --confirm $SERIAL"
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

@test "ext4: from the kernel's sector, through a partition and a volume, to the file and its cure" {
    attach_lio 16 4096
    volume_on_partition
    mkfs.ext4 -q -O ^has_journal -E nodiscard /dev/mapper/vol
    damage_a_file
    dmesg -C
    run ! dd if="$SD" of=/dev/null bs=4096 skip="$LBA" count=1 iflag=direct
    # A read, since ext4 zeroes inode tables at a moment of its own choosing, and LIO refuses that.
    [[ $(dmesg) =~ dev\ ${SD##*/},\ sector\ ([0-9]+)\ op\ 0x0 ]]
    expect 1 scan "$SD" --sector "${BASH_REMATCH[1]}" --json
    json '.disks[0].findings[] | [.lba, [.location[].kind], .location[0].offset_bytes, .location[1].content]' \
        "[$LBA,[\"partition\",\"lvm\"],$((LBA * 4096 - 1048576)),\"ext4\"]"
    same "$(follow find-file | grep -o '/.*')" "//the victim"
    follow rewrite-file "s/BACKUP/backup/g; s|FILE|'mnt/the victim'|g"
    cmp backup "mnt/the victim"
    cmp -n 4096 backup "mnt/the victim.before"
    expect 0 scan "$SD" --lba "$LBA" --count 1
}

@test "XFS: the printed command names the file, mounted or not, through the other path too" {
    attach_lio 320
    volume_on_partition
    mkfs.xfs -q -K /dev/mapper/vol
    damage_a_file
    attach_path
    expect 1 scan "$SG" --lba "$LBA" --count 1 --json
    [[ $(follow find-file) == "File size of $PWD/mnt/the victim is 29000 "*"bytes)" ]]
    umount mnt
    expect 1 scan "$SG" --lba "$LBA" --count 1 --json
    [[ $(follow find-file) == "File size of $TMPDIR/tmp."??????????"/the victim is 29000 "*"bytes)" ]]
    run ! findmnt /dev/mapper/vol
}

@test "md: the printed check heals just that range, and leaves the array as it was" {
    attach_lio
    local mirror=$SD
    attach_lio
    fill_disk
    modprobe raid1
    mdadm -q --create /dev/md0 --run --assume-clean -l1 -n2 --data-offset=1M "$mirror" "$SD"
    plant_lio_fault data 5000
    plant_lio_fault data 9000
    expect 1 scan "$SD" --count 6000 --json
    json '.disks[0].findings[].location[] | [.node, .level, .offset_bytes]' \
        "[\"/dev/md0\",\"raid1\",$(((5000 - 2048) * 512))]"
    follow md-check
    same "$(cat /sys/block/md0/md/sync_{action,min,max} | xargs)" "idle 0 max"
    expect 1 scan "$SD" --json
    json '[.disks[0].findings[].lba]' '[9000]'
}

@test "md: on a parity array the range is counted on the member" {
    attach_scsi_debug per_host_store=1 add_host=2
    local others=("${SDS[@]}")
    attach_lio
    modprobe raid456
    mdadm -q --create /dev/md0 --run --assume-clean -l5 -n3 -c128 --data-offset=1M "${others[@]}" "$SD"
    dd if=/dev/urandom of=/dev/md0 bs=1M count=4 oflag=direct status=none
    # Early enough to have left md's stripe cache.
    plant_lio_fault data 2500
    expect 1 scan "$SD" --json
    json '.disks[0].findings[].location[] | [.level, .offset_bytes]' '["raid5",null]'
    follow md-check
    expect 0 scan "$SD"
}

@test "offsets pass through multipath and encryption, and stop at stripes" {
    attach_lio
    fill_disk
    modprobe -a dm_multipath dm_round_robin dm_crypt
    local create=(dmsetup create --noudevsync)
    "${create[@]}" mp --table "0 16384 multipath 0 0 1 1 round-robin 0 1 1 $SD 1"
    dmsetup mknodes
    "${create[@]}" secret --table "0 4096 crypt cipher_null-ecb - 0 /dev/mapper/mp 2048"
    "${create[@]}" stripes --table "0 4096 striped 2 8 /dev/mapper/mp 8192 /dev/mapper/mp 12288"
    plant_lio_fault data 4000
    plant_lio_fault data 13000
    expect 1 scan "$SG" --json
    json '[.disks[0].findings[].location | map([(.node | ltrimstr("/dev/mapper/")), .offset_bytes])]' \
        '[[["mp",2048000],["secret",999424]],[["mp",6656000],["stripes",null]]]'
}
