# SPDX-License-Identifier: BSD-2-Clause
# NVMe on QEMU's controller, which stores and checks real PI. Faults go straight into its backing
# files, and nvme-cli and the kernel witness what dpscan writes.
# kernels: current newer
load guest

DISKS=/run/job/disks
FOUND='[.disks[0].findings[] | [.lba, .kind, .fields[0]]]'

# The namespaces of nvme.devices.bash: serial number, number, and bytes of data and of metadata.
declare -gA NAMESPACES=(
    [plain]='SINGLE 1 512 8' [unusable]='SINGLE 2 4096 64' [wide]='SINGLE 3 4096 16'
    [last]='SINGLE 4 512 16' [interleaved]='SINGLE 5 512 8' [scratch]='SINGLE 6 512 0'
    [zoned]='SINGLE 7 512 0' [failing]='SINGLE 8 512 8' [shared]='PAIR 1 512 16'
)

all_are_there() {
    local nodes=(/dev/ng*n*)
    [ ${#nodes[@]} = ${#NAMESPACES[@]} ]
}

setup_file() {
    modprobe nvme
    wait_for all_are_there
}

teardown() {
    umount mnt 2>/dev/null || true
    [ ! -d /sys/block/md0 ] || mdadm -q --stop /dev/md0
    [ ! -d /sys/block/dm-0 ] || dmsetup remove_all --noudevsync
}

# use NAME: sets NS, NG and CONTROLLER to its nodes, and FILE, SERIAL, NSID, DATA and META.
use() {
    local folder serial nsid
    FILE=$DISKS/$1
    read -r SERIAL NSID DATA META <<<"${NAMESPACES[$1]}"
    for folder in /sys/block/nvme?n?; do
        read -r serial <"$folder/device/serial"
        read -r nsid <"$folder/nsid"
        [ "$serial $nsid" != "$SERIAL $NSID" ] || NS=/dev/${folder##*/}
    done
    NG=${NS/nvme/ng} CONTROLLER=${NS%n*}
}

# poke OFFSET: changes one byte of the backing file, which holds all the data and then all the metadata.
poke() {
    local byte
    byte=$(od -An -tu1 -j "$1" -N1 "$FILE")
    printf '%b' "\\$(printf %o $((byte ^ 16)))" | dd of="$FILE" bs=1 seek="$1" conv=notrunc,fsync status=none
}

metadata_at() {
    local blocks=$((2097152 / (DATA + META)))
    echo $((blocks * DATA + $1 * META))
}

fill() {
    dpscan write -q "$NG" --pattern random --lba 0 --count 300 --confirm "$SERIAL"
}

# drive_accepts PRINFO: nvme-cli has the drive check the blocks from LBA 1 on.
drive_accepts() {
    nvme verify "$NG" -n "$NSID" -s 1 -c 99 -p "$1" -r 1 >/dev/null
}

@test "list keeps namespaces apart from SCSI disks, and each once" {
    expect 0 list --json
    json '[(.disks | length), (.nvme | length)]' "[0,${#NAMESPACES[@]}]"
    json '.nvme[] | select(.serial == "PAIR") | [.protocol, .wwn, .pi_type, .metadata_size]' '["nvme","eui.0025385b71b07e2f",3,16]'
    use unusable
    json ".nvme[] | select(.namespace_id == 2) | [.target, .block_size, .pi_type]" "[\"$NG\",4096,1]"
}

@test "what dpscan writes is right to the drive and the kernel, and all four methods find what is planted" {
    local name method
    for name in plain wide interleaved; do
        use $name
        fill
        drive_accepts 5
        dd if="$NS" of=/dev/null bs="$((DATA * 100))" count=1 iflag=direct status=none
        poke $((40 * DATA + 7))
        poke $(($(metadata_at 51) - 1))
        run ! drive_accepts 5
        expect 1 scan "$NS" --count 300 --json
        json "[.disks[0].method, $FOUND, .disks[0].findings[0].cause]" '["host",[[40,"mismatch","guard"],[50,"mismatch","ref"]],"bit-flip"]'
        for method in kernel verify read; do
            expect 1 scan "$NG" --count 300 --method $method --json
            [ $name/$method != interleaved/read ] && set -- 40,50 || set -- 40
            json '[.disks[0].findings[].lba]' "[$1]"
        done
    done
}

@test "a namespace whose block node has no size is scanned, dumped and repaired" {
    use unusable
    fill
    drive_accepts 5
    expect 0 read "$NS" --lba 0 --count 300 --with-pi --output sound.img
    poke $(($(metadata_at 7) + 3))
    poke 100
    expect 1 scan "$NS" --count 300 --method verify --json
    json '[.disks[0].findings[].lba]' '[0,7]'
    expect 1 scan "$NS" --count 300 --state scan.json
    expect 0 repair "$NS" --report scan.json --from sound.img --undo undo --confirm "$SERIAL"
    drive_accepts 5
    cmp -n 4096 sound.img "$FILE"
    expect 0 info "$NS" --json
    json '[.disks[0].methods[].works]' '[true,false,true,true]'
    never_says 'still has'
}

@test "a kernel's own writes pass, or get their cause and a remedy that the drive accepts" {
    use last
    head -c $((100 * 512)) /dev/urandom >data
    dd if=data of="$NS" bs=512 seek=1 oflag=direct status=none
    if drive_accepts 5 2>/dev/null; then
        expect 0 scan "$NS" --lba 1 --count 100 --json
        json '.disks[0].counts.verified' 100
        [[ $(uname -r) != 6.1.* ]]
        return
    fi
    expect 1 scan "$NS" --lba 1 --count 100 --json --state scan.json
    json '.disks[0] | [.action, (.findings[] | .lba, .count, .cause)]' '["rewrite",1,100,"zero-tuples"]'
    expect 0 repair "$NS" --report scan.json --cause zero-tuples --keep-data --undo undo --confirm "$SERIAL"
    drive_accepts 5
    cmp -n $((100 * 512)) -i 0:512 data "$FILE"
}

@test "inject, restore, seal, compare and selftest work under multipath" {
    use shared
    expect 0 seal "$NS" --lba 0 --count 200 --confirm eui.0025385b71b07e2f
    expect 0 scan "$NS" --count 200 --json
    json '.disks[0].counts.verified' 200
    expect 0 inject "$NG" --fault guard --lba 9 --undo undo --confirm PAIR
    run ! drive_accepts 4
    [[ $output == *Guard* ]]
    expect 0 repair "$NS" --restore undo --confirm PAIR
    drive_accepts 4
    use plain
    fill
    expect 0 selftest "$NS" --lba 9 --undo test.undo --confirm "$SERIAL"
    never_says missed
    head -c $((300 * 512)) "$FILE" >data
    expect 0 verify "$NS" --compare data
}

@test "a medium error is one unreadable block, though Verify calls it an internal error" {
    local method
    use failing
    for method in host verify kernel; do
        expect 1 scan "$NS" --lba 990 --count 20 --method $method --json
        json "[.disks[0].action, $FOUND]" '["rewrite",[[1000,"unreadable",null]]]'
    done
}

@test "a format is seen by nvme-cli and by the kernel" {
    use scratch
    expect 0 format "$NS" --type 1 --block-size 4096 --confirm "$SERIAL" --json
    json '.disks[0] | [.metadata_size, .format.reattach]' '[8,false]'
    output=$(nvme id-ns "$NS" -o json)
    json '[.dps, .lbafs[.flbas].ms, .lbafs[.flbas].ds]' '[1,8,12]'
    same "$(<"/sys/block/${NS##*/}/integrity/format")" T10-DIF-TYPE1-CRC
    expect 0 format "$NG" --type 0 --block-size 512 --confirm "$SERIAL"
    same "$(<"/sys/block/${NS##*/}/size")" 4096
}

@test "a format to larger blocks does not leave the kernel caching smaller ones, which crashes 6.1" {
    use scratch
    expect 0 format "$NS" --type 1 --block-size 512 --metadata-size 16 --confirm "$SERIAL"
    # An odd number of blocks makes that the unit of the cache.
    same "$(blockdev --getbsz "$NS")" 512
    expect 0 format "$NG" --type 2 --block-size 4096 --metadata-size 64 --confirm "$SERIAL"
    same "$(blockdev --getss "$NS")" 4096
    expect 0 format "$NG" --type 0 --block-size 512 --confirm "$SERIAL"
}

@test "the gate holds through every node" {
    local node before
    use scratch
    mkdir mnt
    mkfs.ext2 -q -F "$NS"
    mount -o ro "$NS" mnt
    before=$(cksum <"$FILE")
    for node in "$NS" "$NG"; do
        expect 7 write "$node" --pattern zero --lba 2 --count 1 --confirm "$SERIAL" --force
        says 'is mounted'
        expect 7 format "$node" --type 1 --confirm "$SERIAL" --force
    done
    umount mnt
    expect 7 write "$NG" --pattern zero --lba 2 --count 1 --confirm PAIR
    expect 2 format "$CONTROLLER" --type 0 --confirm "$SERIAL"
    says "$NS"
    for node in "$NG" "$CONTROLLER"; do
        { expect 7 write "$NS" --pattern zero --lba 2 --count 1 --confirm "$SERIAL"; } 7<"$node"
        says 'is open in'
    done
    same "$(cksum <"$FILE")" "$before"
    use zoned
    expect 7 write "$NS" --pattern zero --lba 0 --count 1 --confirm "$SERIAL" --force
    says zoned
}

@test "a controller stands for its namespaces, each with a state of its own" {
    use plain
    expect 0 scan "$CONTROLLER" --count 8 --lba 400 --allow-unchecked --state-dir states --json
    json '[.disks[].namespace_id] | sort' '[1,2,3,4,5,6,7,8]'
    set -- states/*.json
    same $# 8
    expect 0 scan --all --include nvme --count 8 --lba 400 --allow-unchecked --json
    json '.disks | length' ${#NAMESPACES[@]}
}

@test "the contract of a device holds" {
    use interleaved
    "${DPSCAN%/*}/tests/unit/test_device_contract" "$NS" "$SERIAL" 512 2 tuples health
}

@test "in a mirror: from the driver's complaint to the file, healed in service" {
    local offset
    use plain
    modprobe -a raid1 dm_mod
    dd if=/dev/zero of="$NS" bs=900K count=2 oflag=direct status=none
    # Both halves of one namespace: Linux 6.1 crashes on members with different integrity profiles.
    dmsetup create --noudevsync first --table "0 1800 linear $NS 0"
    dmsetup create --noudevsync second --table "0 1800 linear $NS 1800"
    mdadm -q --create /dev/md0 --run --assume-clean --data-offset=64K -l1 -n2 /dev/dm-{0,1}
    mkfs.ext4 -q -b4096 -O ^has_journal -E nodiscard /dev/md0
    mkdir mnt
    mount /dev/md0 mnt
    printf '%8192s%-4096s' '' MARK-IN-A-MIRROR | tee backup | dd of=mnt/file conv=fsync status=none
    offset=$(LC_ALL=C grep -abo MARK-IN-A-MIRROR "$FILE")
    poke "${offset%%:*}"
    clear_kernel_log
    run ! dd if="$NS" of=/dev/null bs=64K iflag=direct
    dmesg >log
    expect 1 scan --from-log log --json
    json '[.disks[].findings[].files[]]' "[{\"path\":\"$PWD/mnt/file\",\"offset\":8192}]"
    echo "$output" >report
    expect 0 repair "${NG##*/}" --report report --online --confirm "$SERIAL"
    says "rewritten by /dev/md0"
    expect 0 scan --file mnt/file --json
    json '.disks[0].counts | .verified + .attested' 48
    dd if=mnt/file iflag=direct bs=4K status=none | cmp - backup
}
