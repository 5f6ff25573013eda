#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# Real iSCSI sessions on the guest's loopback: LIO with libiscsi and with the kernel's initiator.
# tshark is the second witness.
# shellcheck disable=SC2154 # common.bash sets output
# guest: own
load guest
load ../cli/trace

IQN=iqn.2003-01.org.example:disk

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    local group=$TARGET/iscsi/$IQN/tpgt_1
    truncate -s 8M disk.img
    new_backstore fileio "fd_dev_name=$PWD/disk.img,fd_dev_size=$((8 << 20))"
    echo 1 >"$BACKSTORE/enable"
    modprobe -a crc32c_generic iscsi_target_mod iscsi_tcp
    mkdir -p "$group/lun/lun_0" "$group/np/127.0.0.1:3260"
    ln -s "$BACKSTORE" "$group/lun/lun_0/disk"
    echo 0 >"$group/attrib/authentication"
    echo 0 >"$group/attrib/demo_mode_write_protect"
    echo 1 >"$group/attrib/generate_node_acls"
    echo CRC32C >"$group/param/HeaderDigest"
    echo 4096 >"$group/param/MaxXmitDataSegmentLength"
    echo 1 >"$group/enable"
}

# capture FILE COMMAND...
capture() {
    local file=$1 pid
    shift
    tcpdump -i lo -Z root -B 16384 -U -w "$file" tcp port 3260 2>"$file.log" 3>&- &
    pid=$!
    wait_for grep -q listening "$file.log"
    "$@"
    # The kernel hands tcpdump its last packets within a second.
    sleep 1.5
    kill -INT "$pid"
    wait "$pid"
}

use_libiscsi() {
    iscsi-inq "iscsi://127.0.0.1/$IQN/0"
    iscsi-test-cu --dataloss --silent --test SCSI.Write10.DpoFua,SCSI.Read10.DpoFua \
        "iscsi://127.0.0.1/$IQN/0"
}

# use_open_iscsi PDU_BYTES IMMEDIATE_DATA: writes the files one and two, and reads one.
use_open_iscsi() {
    local pid node=(iscsiadm -m node -T "$IQN" -p 127.0.0.1)
    echo InitiatorName=iqn.2003-01.org.example:host >name
    # iscsid signals its whole process group when it stops.
    setsid iscsid -f -c /dev/null -i name 3>&- &
    pid=$!
    wait_for grep -q ISCSIADM /proc/net/unix
    "${node[@]}" -o new
    "${node[@]}" -o update -n 'node.conn[0].iscsi.HeaderDigest' -v CRC32C \
        -n 'node.conn[0].iscsi.DataDigest' -v CRC32C \
        -n 'node.conn[0].iscsi.MaxRecvDataSegmentLength' -v "$1" \
        -n node.session.iscsi.ImmediateData -v "$2"
    "${node[@]}" --login
    wait_for exists /sys/class/iscsi_session/session*/device/target*/*:0/scsi_generic/sg*
    use_device /sys/class/iscsi_session/session*/device/target*/*:0
    sg_dd if=one of="$SG" bs=512 seek=1000 count=24
    sg_dd if=two of="$SG" bs=512 seek=2000 count=2
    sg_dd if="$SG" of=back bs=512 skip=1000 count=24 cdbsz=16
    "${node[@]}" --logout
    kill "$pid"
    wait "$pid" || true
}

# join_segments IN OUT: one packet for each turn that a side takes. tshark sees data digests only
# if the first shares a segment with its PDU, and the kernel sends it apart.
join_segments() {
    tshark -r "$1" -Y 'tcp.len > 0 && !tcp.analysis.retransmission' -T fields -e tcp.srcport \
        -e tcp.payload | awk '$1 != port { printf "\n%s ", ($1 == 3260 ? ">" : "<"); port = $1 }
            { printf "%s", $2 } END { print "" }' >turns
    text2pcap -q -D -T 50000,3260 -r '^(?<dir>[<>]) (?<data>[0-9a-f]+)$' turns "$2"
}

# tshark_agrees FILE: on how many digests there are, and which packets have bad ones.
tshark_agrees() {
    tshark -r "$1" -O iscsi >witness
    json .counts.header_digests "$(grep -c 'HeaderDigest: 0x.* CRC32' witness)"
    json .counts.data_digests "$(grep -c 'DataDigest: 0x.* CRC32' witness)"
    # tshark shows a PDU in its last packet; dpscan names the packet that has the digest.
    json '[.errors[] | "\(.packet) \(.kind)"] | join(",")' "$(awk '
        /^Frame / { first = last = $2 + 0 }
        /Reassembled TCP Segments/ { first = substr($0, index($0, "#") + 1) + 0 }
        /HeaderDigest.*Bad CRC32/ { print first, "header-digest" }
        /DataDigest.*Bad CRC32/ { print last, "data-digest" }' witness | paste -sd,)"
}

# The tests share one target, which goes with the guest.
teardown() {
    :
}

@test "a session of libiscsi with LIO is clean, a flipped bit is found, and tshark agrees" {
    capture session.pcap use_libiscsi
    expect 0 trace iscsi session.pcap --json
    json '[.counts.connections > 1, .counts.header_digests > 40, .counts.skipped_bytes]' '[true,true,0]'
    tshark_agrees session.pcap

    flip_bit session.pcap '\x2a\x08\x00\x00\x00\x00\x00\x00\x01' 5
    expect 1 trace iscsi session.pcap --json
    json .error_counts '{"header-digest":1}'
    tshark_agrees session.pcap
}

@test "a session of the kernel's initiator has data digests too, and can be compared with another" {
    seq 10000 19999 | head -c 12288 >one
    seq 20000 29999 | head -c 1024 >two
    capture front.pcap use_open_iscsi 4096 No
    cmp one back
    expect 0 trace iscsi front.pcap --json
    json '[.transfers[] | select(.lba == 1000) | .direction, .count, .crc32c]' \
        '["write",24,"27bb6a90","read",24,"27bb6a90"]'
    json '[.counts.unchecked_data_bytes, .counts.skipped_bytes]' '[0,0]'
    local counts
    counts=$(jq -c .counts <<<"$output")

    join_segments front.pcap joined.pcapng
    expect 0 trace iscsi joined.pcapng --json
    json .counts "$counts"
    tshark_agrees joined.pcapng
    flip_bit joined.pcapng 11000 0
    expect 1 trace iscsi joined.pcapng --json
    json '[.errors[] | .kind, .lba, .count]' '["data-digest",1008,8]'
    tshark_agrees joined.pcapng

    # What a faulty gateway would send: other cuts, sound digests, and one wrong bit.
    flip_bit two 20100 0
    capture back.pcap use_open_iscsi 8192 Yes
    expect 1 trace iscsi front.pcap --against back.pcap --json
    json '[.errors[] | .kind, .lba, .count]' '["changed",2000,2]'
}
