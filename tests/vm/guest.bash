# SPDX-License-Identifier: BSD-2-Clause
# What every bats file in the guest loads: disks to attach, and faults to plant on them.
#
# Each attach_* sets SG and SD to the new disk's nodes, and SCSI_DEVICE to its folder in sysfs. Copy
# them before attaching another. Everything is detached after each test; a file with a teardown of
# its own calls detach_all.
# shellcheck shell=bash disable=SC2034 # the tests read these variables

if [ -z "${DPSCAN_GUEST:-}" ]; then
    echo "these tests load drivers and write to disks; start them with tests/vm/run" >&2
    exit 1
fi
if [ -z "${BATS_VERSION:-}" ]; then
    BATS_TEST_TMPDIR=$TMPDIR
    bats_require_minimum_version() { :; }
fi
# shellcheck source=tests/cli/common.bash
source "$DPSCAN_SRCDIR/tests/cli/common.bash"

TARGET=/sys/kernel/config/target

teardown() {
    detach_all
}

# wait_for COMMAND...: until it succeeds, for some 20 s at most.
wait_for() {
    local deadline=$((SECONDS + 20))
    until "$@"; do
        ((SECONDS < deadline)) || { echo "gave up waiting for: $*" >&2; return 1; }
        sleep 0.05
    done
}

# The kernel logs ten errors in five seconds, and an earlier test may have used those up.
clear_kernel_log() {
    sleep 5.5
    dmesg -C
}

# exists PATH...: for use with a glob.
exists() {
    [ -e "$1" ]
}

# sd probes in the background; asking it to bind again fails, but only once that has finished.
sd_is_ready() {
    { echo "${SCSI_DEVICE##*/}" >/sys/bus/scsi/drivers/sd/bind; } 2>/dev/null || true
    exists "$SCSI_DEVICE"/block/sd*
}

# use_device SYSFS_FOLDER: sets SG, SD and SCSI_DEVICE. SD is empty for what is not a disk.
use_device() {
    local node type
    SCSI_DEVICE=$1 SD=
    node=("$1"/scsi_generic/sg*)
    SG=/dev/${node[0]##*/}
    read -r type <"$1/type"
    if [ "$type" = 0 ]; then
        wait_for sd_is_ready
        node=("$1"/block/sd*)
        SD=/dev/${node[0]##*/}
    fi
    [ -c "$SG" ]
}

# attach_scsi_debug [PARAMETER=VALUE...]: 8 MiB unless dev_size_mb is given; once in a test. Where
# the parameters make several devices, SGS and SDS list them all, and SG and SD are the first.
attach_scsi_debug() {
    local device devices
    modprobe --first-time scsi_debug delay=0 "$@"
    SGS=() SDS=()
    devices=(/sys/bus/pseudo/drivers/scsi_debug/adapter*/host*/target*/*:*)
    for device in "${devices[@]}"; do
        use_device "$device"
        SGS+=("$SG") SDS+=("$SD")
    done
    use_device "${devices[0]}"
}

load_target() {
    [ ! -d "$TARGET" ] || return 0
    modprobe -a target_core_file target_core_user tcm_loop
    mountpoint -q "${TARGET%/*}" || mount -t configfs configfs "${TARGET%/*}"
}

# new_backstore fileio|user CONTROL: sets BACKSTORE to its folder in configfs.
new_backstore() {
    load_target
    backstores=$((${backstores:-0} + 1))
    BACKSTORE=$TARGET/core/$1_0/disk$backstores
    mkdir -p "$BACKSTORE"
    echo "$2" >"$BACKSTORE/control"
}

# attach_path: one more path to the LIO or emulated disk in BACKSTORE, the one attached last.
attach_path() {
    local group address
    paths=$((${paths:-0} + 1))
    printf -v group '%s/loopback/naa.60014050000000%02x/tpgt_1' "$TARGET" "$paths"
    mkdir -p "$group/lun/lun_0"
    printf 'naa.60014051000000%02x\n' "$paths" >"$group/nexus"
    [[ $BACKSTORE != */user_0/* ]] || : >/run/attaching # for tcmu_bridge
    ln -s "$BACKSTORE" "$group/lun/lun_0/disk"
    read -r address <"$group/address"
    use_device "/sys/bus/scsi/devices/$address:0"
    [[ $BACKSTORE != */user_0/* ]] || { rm /run/attaching; bypass_kernel_pi; }
}

# attach_lio [MIB [BLOCK_BYTES [PI_TYPE]]]: LIO's fileio, by default 8, 512 and 1. Its data is in
# LIO_FILE, its tuples in LIO_FILE.protection, and its serial number in SERIAL.
attach_lio() {
    local bytes=$((${1:-8} << 20)) type=${3:-1}
    LIO_FILE=$BATS_TEST_TMPDIR/lio$((${backstores:-0} + 1)).img
    truncate -s "$bytes" "$LIO_FILE"
    new_backstore fileio "fd_dev_name=$LIO_FILE,fd_dev_size=$bytes"
    SERIAL=11000000$backstores
    echo "$SERIAL" >"$BACKSTORE/wwn/vpd_unit_serial"
    echo 1 >"$BACKSTORE/enable"
    echo "${2:-512}" >"$BACKSTORE/attrib/block_size"
    if [ "$type" != 0 ]; then
        echo "$type" >"$BACKSTORE/attrib/pi_prot_type"
        echo 1 >"$BACKSTORE/attrib/pi_prot_format"
    fi
    attach_path
}

# attach_emulated FILE [--no-sd]: a disk made by `dpscan create`, served through TCMU. CDB_LOG gets
# each CDB that reaches it after attaching, as a line of hex bytes: "88 60 00 ...".
attach_emulated() {
    # The size is TCMU's own formality: READ CAPACITY goes to the emulated disk.
    new_backstore user dev_size=1048576,nl_reply_supported=-1,max_data_area_mb=64
    echo 1 >"$BACKSTORE/enable"
    local uio name
    for uio in /sys/class/uio/uio*; do
        read -r name <"$uio/name"
        [[ $name/ != */${BACKSTORE##*/}/* ]] || break
    done
    CDB_LOG=$BATS_TEST_TMPDIR/cdb$backstores.log
    "$DPSCAN_BUILDDIR/tests/vm/tcmu_bridge" "${uio##*/}" "$1" "$CDB_LOG" >>"$TMPDIR/bridges" 3>&- 4>&-
    attach_path
    [ "${2:-}" != --no-sd ] || remove_sd
    : >"$CDB_LOG"
}

# tcm_loop claims to carry PI beside the data, which TCMU drops, so every read of SD would fail the
# kernel's check. Rescanning the disk turns that check on again; call this afterwards.
# To have partitions seen, run `blockdev --rereadpt "$SD"` after attaching.
bypass_kernel_pi() {
    [ -n "$SD" ] || return 0
    echo 0 >"/sys/block/${SD##*/}/integrity/read_verify"
    echo 0 >"/sys/block/${SD##*/}/integrity/write_generate"
}

# remove_sd: leaves the device attached last with only its sg node.
remove_sd() {
    echo "${SCSI_DEVICE##*/}" >/sys/bus/scsi/drivers/sd/unbind
    SD=
}

# attach_nvme: sets NVME to the block node of the guest's scratch NVMe drive.
attach_nvme() {
    modprobe nvme
    NVME=/dev/nvme0n1
    wait_for test -b "$NVME"
}

block_bytes() {
    echo "$(<"/sys/block/${SD##*/}/queue/logical_block_size")"
}

# fill_disk: random data through SD, so that every block gets real PI.
fill_disk() {
    local sectors
    read -r sectors <"/sys/block/${SD##*/}/size"
    dd if=/dev/urandom of="$SD" bs=1M count=$((sectors * 512)) iflag=count_bytes,fullblock \
        oflag=direct status=none
}

# plant_stale_guards LBA...: on scsi_debug with dif and dix. A write through sd stores a tuple, and
# one through SG_IO then changes the data alone.
plant_stale_guards() {
    local lba bytes old=$TMPDIR/old.block new=$TMPDIR/new.block
    bytes=$(block_bytes)
    printf '%*s' "$bytes" old >"$old"
    printf '%*s' "$bytes" new >"$new"
    for lba in "$@"; do
        dd if="$old" of="$SD" bs="$bytes" seek="$lba" oflag=direct status=none
        sg_dd if="$new" of="$SG" bs="$bytes" seek="$lba" count=1 2>/dev/null
    done
}

# flip_byte FILE OFFSET
flip_byte() {
    local byte
    printf -v byte '\\x%02x' $(($(od -An -tu1 -j "$2" -N1 "$1") ^ 0xFF))
    printf '%b' "$byte" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# plant_lio_fault guard|ref|data LBA: on a block that has been written, as by fill_disk.
plant_lio_fault() {
    case $1 in
    guard) flip_byte "$LIO_FILE.protection" $(($2 * 8)) ;;
    ref) flip_byte "$LIO_FILE.protection" $(($2 * 8 + 7)) ;;
    data) flip_byte "$LIO_FILE" $(($2 * $(block_bytes))) ;;
    *) return 1 ;;
    esac
}

release_holders() {
    local source point _
    [[ $(</proc/swaps) != */dev/* ]] || swapoff -a
    while read -r source point _; do
        [[ $source != /dev/* ]] || umount -R "$point"
    done <<<"$(</proc/mounts)"
    ! exists /sys/block/dm-* || dmsetup remove_all --noudevsync
    ! exists /sys/block/md* || mdadm --quiet --stop --scan
    # What lay under an array.
    ! exists /sys/block/dm-* || dmsetup remove_all --noudevsync
}

detach_target() {
    local links=("$TARGET"/loopback/naa.*/tpgt_1/lun/lun_*/disk) stores=("$TARGET"/core/*_0/disk*)
    if exists "${links[@]}"; then
        rm "${links[@]}"
        rmdir "${links[@]%/disk}" "$TARGET"/loopback/naa.*/tpgt_1 "$TARGET"/loopback/naa.*
    fi
    if [ -s "$TMPDIR/bridges" ]; then
        # shellcheck disable=SC2046 # a process id a line
        kill $(<"$TMPDIR/bridges") || true
        : >"$TMPDIR/bridges"
    fi
    ! exists "${stores[@]}" || rmdir "${stores[@]}"
}

# detach_all: also unmounts, and stops swap, md and device-mapper.
detach_all() {
    cd "$BATS_TEST_TMPDIR" || return
    release_holders
    detach_target
    [ ! -d /sys/module/scsi_debug ] || wait_for rmmod scsi_debug
}
