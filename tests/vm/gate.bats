# SPDX-License-Identifier: BSD-2-Clause
# The write gate against a real kernel's mounts, holders and paths, through format.
# shellcheck disable=SC2154 # expect sets output
load guest

attach_disk() {
    dpscan create d --size 8M --type 0 --serial Z1 >/dev/null
    attach_emulated d
}

partition() {
    echo 2048,8192 | sfdisk -q "$SD"
    [ -b "${SD}1" ]
}

# Only commands that are known to change nothing may be in the log.
saw_no_change() {
    local opcode _
    while read -r opcode _; do
        [[ $opcode =~ ^(00|03|12|1a|25|28|4d|5a|5e|88|9e|a3|b7)$ ]] || { echo "saw $opcode" >&2; return 1; }
    done <"$CDB_LOG"
}

# refused TEXT ARGUMENT...: format is refused for that reason, and the disk sees no change.
refused() {
    : >"$CDB_LOG"
    expect 7 format --type 1 "${@:2}"
    says "$1"
    [ -s "$CDB_LOG" ]
    saw_no_change
}

@test "a mount is refused: whole, partition, by the sg node, in another namespace" {
    attach_disk
    mkdir mnt
    mkfs.ext2 -q "$SD"
    mount -r "$SD" mnt
    refused "${SD##*/} is mounted on $PWD/mnt" "$SD" --confirm Z1 --force
    umount mnt

    wipefs -qa "$SD"
    partition
    mkfs.ext2 -q -L photos "${SD}1"
    mount -r "${SD}1" mnt
    refused "${SD##*/}1 is mounted on" "$SG" --confirm Z1 --force
    refused 'partition 1, 4.19 MB: ext2 "photos"' "$SG" --dry-run
    says 'a dos partition table' 'is mounted on'

    unshare -m sh -c ': >ready; exec sleep 100' 3>&- &
    wait_for test -e ready
    umount mnt
    refused 'another namespace' "$SG" --confirm Z1 --force
    kill $!
    wait $! || true

    expect 0 format "$SG" --type 0 --confirm Z1
    [ ! -e "${SD}1" ]
}

@test "swap, md and device-mapper are refused; their nodes get what to name instead" {
    attach_disk
    partition
    expect 2 format "${SD}1" --type 0
    says "is a partition; name the whole disk instead: $SD"

    mkswap -q "${SD}1"
    swapon "${SD}1"
    refused 'in use as swap' "$SG" --confirm Z1 --force
    swapoff "${SD}1"

    modprobe -a raid1 dm-mod
    mdadm -q --build /dev/md0 --level 1 --raid-devices 2 "${SD}1" missing
    echo 0 >/sys/block/md0/md/safe_mode_delay
    refused 'is a member of the array md0' "$SG" --confirm Z1 --force
    expect 2 format /dev/md0 --type 0
    says "is an md array; name a disk under it instead: $SD"
    mdadm -q --stop /dev/md0

    dmsetup create --noudevsync vol --table "0 2048 linear ${SD}1 0"
    refused 'under the device-mapper volume vol' "$SD" --confirm Z1 --force
    expect 2 format /dev/dm-0 --type 0
    says "is a device-mapper volume; name a disk under it instead: $SD"
}

@test "two paths: a holder on either blocks both, both caches are dropped, and it is formatted once" {
    attach_disk
    local first_sg=$SG first_sd=$SD
    attach_path
    modprobe -a dm-multipath dm-round-robin
    dmsetup create --noudevsync one --table "0 2048 linear $first_sd 0"
    refused "on another path to this disk, ${first_sd##*/} is under" "$SG" --confirm Z1 --force
    dmsetup remove --noudevsync one
    dmsetup create --noudevsync two --table "0 2048 linear $SD 0"
    refused "on another path to this disk, ${SD##*/} is under" "$first_sg" --confirm Z1 --force
    dmsetup remove --noudevsync two

    dmsetup create --noudevsync map --uuid mpath-1 \
        --table "0 2048 multipath 0 0 1 1 round-robin 0 2 1 $first_sd 1 $SD 1"
    refused 'multipath -f' "$SG" --confirm Z1
    expect 2 format /dev/dm-0 --type 0
    says "is a multipath map; name a disk under it instead: $first_sd, $SD"
    dmsetup remove --noudevsync map

    # The kernel keeps a cache for each path and partition while it is open.
    partition
    printf '%4096s' new >new
    exec 7<"$first_sd" 8<"${SD}1"
    cmp -n 4096 -i 1M:0 "$first_sd" /dev/zero
    cmp -n 4096 "${SD}1" /dev/zero
    expect 0 write "$first_sg" --input new --lba 2048 --confirm Z1 --force
    cmp -n 4096 -i 1M:0 "$first_sd" new
    cmp -n 4096 "${SD}1" new
    exec 7<&- 8<&-
    expect 7 write "$first_sg" --input "${SD}1" --confirm Z1
    says 'is on the disk to be written'

    expect 0 format "$first_sg" "$SD" --type 0 --block-size 4096 --confirm Z1
    same "$(grep -c '^04 ' "$CDB_LOG")" 1
    same "$(block_bytes) $(SD=$first_sd block_bytes)" '4096 4096'
}

@test "another opener is named, by any node; so is a missing block node; --force goes on" {
    attach_disk
    partition
    for node in "$SG" "$SD" "${SD}1"; do
        exec 8<"$node"
        refused "${node##*/} is open in " "$SD" --confirm Z1
        says "(pid $BASHPID)"
        exec 8<&-
    done
    modprobe loop
    losetup -r /dev/loop0 "${SD}1"
    refused 'is behind loop0' "$SG" --confirm Z1
    losetup -d /dev/loop0

    blockdev --setro "$SD"
    refused 'blockdev --setrw' "$SD" --confirm Z1 --force
    blockdev --setrw "$SD"

    remove_sd
    refused 'no block node' "$SG" --confirm Z1
    exec 8<"$SG"
    expect 0 format "$SG" --type 1 --confirm Z1 --force
    exec 8<&-
}

@test "a reservation made through another initiator is refused" {
    attach_lio 8 512 0
    mkdir -p "$(<"$TARGET/dbroot")/pr"
    local ours=$SG
    attach_path
    sg_persist -n --out --register --param-sark=0xabc "$SG"
    sg_persist -n --out --reserve --param-rk=0xabc --prout-type=1 "$SG"
    expect 7 format "$ours" --type 0 --confirm "$SERIAL" --force
    says 'reserved it with key 0xabc'
    dpscan create d --size 1M --type 0 --serial Z1 --quirk reserved=all
    attach_emulated d
    refused 'another host' "$SG" --confirm Z1 --force
}

@test "a missing or wrong serial number stops the whole list; a terminal is asked" {
    attach_disk
    local first=$SG first_log=$CDB_LOG
    dpscan create e --size 1M --type 0 --serial Z2
    attach_emulated e
    : >"$first_log"
    refused 'give --confirm Z2' "$SG" --force
    refused "'Z1' (--confirm) is not its serial number" "$SG" --confirm Z1
    refused 'Z2, is not among those given' "$first" "$SG" --confirm Z1
    printf 'Z1\nZ3\n' >list
    refused "'Z3' (line 2 of list)" "$first" "$SG" --confirm-file list

    run -7 script -qec "$DPSCAN format $first $SG --type 1" /dev/null <<<$'Z1\nyes'
    says 'all data on this disk will be lost' "type the serial number or WWN of $SG"
    saw_no_change
    CDB_LOG=$first_log saw_no_change
    run -0 script -qec "$DPSCAN format $first $SG --type 1" /dev/null <<<$'Z1\nZ2'
    same "$(cat "$first_log" "$CDB_LOG" | grep -c '^04 90')" 2
}

@test "what cannot be opened as a disk gets its cause and the next step" {
    attach_scsi_debug ptype=13
    expect 2 format "$SG" --type 0
    says 'is not a disk' 'dpscan list'
    run -3 setpriv --reuid 65534 /proc/self/fd/8 format "$SG" --type 0 8<"$DPSCAN"
    says 'Permission denied; run dpscan as root'
    expect 3 format /dev/sdzz --type 0
    says 'No such file' 'dpscan list'
    expect 2 format /dev/null --type 0
    says '/dev/null is not a SCSI or NVMe disk'
    attach_nvme
    expect 2 format /dev/nvme0 --type 0
    says "is an NVMe controller" "$NVME"
}
