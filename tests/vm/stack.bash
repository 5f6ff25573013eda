# SPDX-License-Identifier: BSD-2-Clause
# Stacks on LIO disks, and damage that is planted by content, so that no mapping is taken on trust.
# shellcheck shell=bash disable=SC2034,SC2154 # the tests read these variables; expect sets output

# attach_disks COUNT [MIB [BLOCK_BYTES]]: sets DISKS, and their FILES and SERIALS.
attach_disks() {
    DISKS=() FILES=() SERIALS=()
    while ((${#DISKS[@]} < $1)); do
        attach_lio "${2:-8}" "${3:-512}"
        # LVM zeroes by WRITE SAME, which fails on these disks under newer kernels.
        echo 0 | tee "$SCSI_DEVICE"/scsi_disk/*/max_write_same_blocks >/dev/null
        DISKS+=("$SD") FILES+=("$LIO_FILE") SERIALS+=("$SERIAL")
    done
}

# array LEVEL OPTION... MEMBER...: /dev/md0, on members that are all zeros.
array() {
    modprobe -a raid0 raid1 raid10 raid456
    mdadm -q --create /dev/md0 --run --assume-clean --data-offset=1M -l"$1" "${@:2}" 2>/dev/null
}

# pages NAME COUNT: a file's worth of 4 KiB pages, each of which begins "<NAME:NUMBER>".
pages() {
    awk -v name="$1" -v count="$2" 'BEGIN { for (i = 0; i < count; i++) printf "%-4096s", "<" name ":" i ">" }'
}

# populate DEVICE [MOUNT_OPTION...]: mounts it on mnt, with VICTIM among other files. Its bytes are
# in "backup" too.
populate() {
    VICTIM="$PWD/mnt/dir/the victim"
    mkdir -p mnt
    mount "${@:2}" "$1" mnt
    mkdir mnt/dir
    pages before 8 >mnt/before
    pages victim 96 | tee backup >"$VICTIM"
    pages after 8 >mnt/dir/after
    umount mnt
    mount "${@:2}" "$1" mnt
}

# find_mark TEXT [NTH]: sets DISK, LBA and SERIAL to where the NTH copy of it is, from 1.
find_mark() {
    local i offset left=${2:-1}
    for i in "${!DISKS[@]}"; do
        while IFS=: read -r offset _; do
            ((--left == 0)) || continue
            DISK=${DISKS[i]} SD=${DISKS[i]} SERIAL=${SERIALS[i]} LIO_FILE=${FILES[i]}
            LBA=$((offset / $(block_bytes)))
            return 0
        done < <(LC_ALL=C grep -Fabo -- "$1" "${FILES[i]}")
    done
    echo "no copy ${2:-1} of $1" >&2
    return 1
}

# damage TEXT [NTH]: there, behind the target's back.
damage() {
    find_mark "$@"
    plant_lio_fault data "$LBA"
}

# names PATH OFFSET: the scan in $output has one finding, which is in just that file.
names() {
    json '[.disks[].findings[] | [.lba, .content, .files]]' \
        "$(jq -nc --arg path "$1" "[[$LBA, \"file\", [{path: \$path, offset: $2}]]]")"
}

is_intact() {
    echo 1 >/proc/sys/vm/drop_caches
    cmp backup "$VICTIM"
}

limits() {
    local action min max
    read -r action </sys/block/md0/md/sync_action
    read -r min </sys/block/md0/md/sync_min
    read -r max </sys/block/md0/md/sync_max
    echo "$action $min $max"
}

lvm() {
    [ "$1" != vgcreate ] || rm -rf /dev/vg
    DM_DISABLE_UDEV=1 LVM_SUPPRESS_FD_WARNINGS=1 command lvm "$@" -qq \
        --config 'devices { data_alignment_detection=0 } activation { udev_sync=0 udev_rules=0 monitoring=0 } backup { backup=0 archive=0 }'
}
