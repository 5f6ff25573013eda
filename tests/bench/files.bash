# SPDX-License-Identifier: BSD-2-Clause
# Naming the file of a bad block beside find, in the guest. Prints lines of "NAME FIGURE".
# shellcheck shell=bash disable=SC2153 # attach_lio sets SD

# make_files COUNT: a thousand to a folder, and data in every tenth.
make_files() {
    python3 -c '
import os, sys
for i in range(int(sys.argv[1])):
    if i % 1000 == 0:
        os.mkdir(f"mnt/{i}")
        folder = os.open(f"mnt/{i}", os.O_RDONLY)
    fd = os.open(str(i), os.O_CREAT | os.O_WRONLY, dir_fd=folder)
    if i % 10 == 0:
        os.write(fd, b"x")
    os.close(fd)
    if i % 1000 == 999:
        os.close(folder)' "$1"
}

# cold_ms COMMAND...: by the wall clock, on a fresh mount.
cold_ms() {
    umount mnt
    mount "$SD" mnt
    local start=${EPOCHREALTIME/[.,]/}
    "$@" >out || true
    echo $(((${EPOCHREALTIME/[.,]/} - start) / 1000))
}

# bench_files NAME COUNT MKFS...: the victim is the last file that a walk comes to.
bench_files() {
    local victim lba
    attach_lio 1024
    "${@:3}" "$SD"
    mkdir -p mnt
    mount "$SD" mnt
    make_files "$2"
    victim=$(find mnt -type f | tail -n 1)
    echo victim | dd of="$victim" conv=fsync status=none
    lba=$(filefrag -e -b512 "$victim" | awk -F'[:.]+' '/^ *0:/ { print $4 + 0 }')
    plant_lio_fault data "$lba"
    for _ in {1..3}; do
        echo "$1-find $(cold_ms find mnt -xdev -name none)"
        echo "$1-dpscan $(cold_ms env time -q -f %M -o peak "$DPSCAN" scan "$SD" --lba "$lba" --count 1)"
        grep -qF "$victim, from byte 0" out || exit
        echo "$1-peak $(<peak)"
    done
    detach_all
    rm "$LIO_FILE"*
}

bench_files_in_guest() {
    bench_files ext4 "$1" mkfs.ext4 -q -b1024 -N $(($1 + $1 / 10))
    bench_files XFS "$1" mkfs.xfs -qK -b size=1024 -i maxpct=90 -m rmapbt=0
}
