#!/usr/bin/env bats
# SPDX-License-Identifier: BSD-2-Clause
# trace iscsi on sessions with LIO, captured as in tests/vm/trace.bats. The raw files are the two
# directions of the "linux" one; "changed" repeats it with other cuts and one bit of data changed.
# shellcheck disable=SC2154 # common.bash sets output
load common
load trace

SAMPLE=$DPSCAN_SRCDIR/tests/samples/trace-iscsi
DIGESTS='[.counts.header_digests, .counts.data_digests]'

needs_pcap() {
    [[ $(dpscan trace iscsi "$SAMPLE-linux.pcap" 2>&1) != *'without libpcap'* ]] ||
        skip 'built without libpcap'
}

@test "a packet file is checked, or refused for want of libpcap" {
    run dpscan trace iscsi "$SAMPLE-linux.pcap"
    if [ "$status" -eq 2 ]; then
        says 'built without libpcap; rebuild it with --with-pcap'
    else
        same "$status" 0
        says 'WRITE of LBAs 1000 to 1023, LUN 0, 12288 bytes, CRC32C 27bb6a90' \
            'READ of LBAs 1000 to 1023, LUN 0, 12288 bytes, CRC32C 27bb6a90' \
            '60 header digests and 27 data digests checked'
    fi
}

@test "data that no digest covers is owned up to" {
    needs_pcap
    expect 0 trace iscsi "$SAMPLE-libiscsi.pcap" --json
    json "$DIGESTS + [.counts.connections, .counts.unchecked_data_bytes]" '[62,0,4,3090]'
}

@test "pcapng comes through a pipe" {
    needs_pcap
    output=$(dpscan trace iscsi - --json < <(cat "$SAMPLE-changed.pcapng"))
    json "$DIGESTS" '[56,26]'
}

@test "a flipped bit names its packet and its blocks" {
    needs_pcap
    cat "$SAMPLE-linux.pcap" >flipped
    flip_bit flipped 11000 0
    expect 1 trace iscsi flipped --json
    json '.errors | map([.kind, .lba, .count, (.flow | endswith(":3260"))])' '[["data-digest",1008,8,true]]'
}

@test "a packet file that is cut short says so" {
    needs_pcap
    head -c 30000 "$SAMPLE-linux.pcap" >short
    expect 4 trace iscsi short --json
    json '[.error_counts, (.notes | map(select(.kind == "truncated")) | length)]' '[{},1]'
    head -c 24 "$SAMPLE-linux.pcap" >short
    expect 2 trace iscsi short
    says 'no iSCSI login' --port
}

# without_packets FILE FIRST STEP: the pcap less every STEPth packet from number FIRST on.
without_packets() {
    printf '%b' "$(od -An -v -tu1 -w1 "$1" | awk -v first="$2" -v step="$3" '
        { byte[NR - 1] = $1 }
        END {
            for (at = 0; at < NR; at = end) {
                end = at ? at + 16 + byte[at + 8] + 256 * byte[at + 9] : 24
                if (number < first || (number - first) % step)
                    for (i = at; i < end; i++) printf "\\x%02x", byte[i]
                number++
            }
        }')"
}

@test "packets that the capture dropped are summed in one line, and are no errors" {
    needs_pcap
    for step in 2 3 5 7; do
        without_packets "$SAMPLE-linux.pcap" "$((step + 3))" "$step" >lossy
        expect 4 trace iscsi lossy --against "$SAMPLE-linux.pcap" --json
        json '[.errors, .counts.gaps > 1, .counts.missing_bytes > 0]' '[[],true,true]'
        without_packets "$SAMPLE-libiscsi.pcap" "$((step + 3))" "$step" >lossy
        expect 4 trace iscsi lossy
        same "$(grep -c gap <<<"$output")" 1
        says 'Incomplete, with no error' 'no fault of the link'
    done
}

@test "--against names the one transfer that changed" {
    needs_pcap
    expect 1 trace iscsi "$SAMPLE-linux.pcap" --against "$SAMPLE-changed.pcapng" --json
    json '[.errors[] | .kind, .lba, .count]' '["changed",2000,2]'
    json '.against | [.same, .changed, .unmatched]' '[5,1,0]'
    expect 1 trace iscsi "$SAMPLE-initiator.raw" --against "$SAMPLE-changed.pcapng" --json
    json '[.errors[] | .kind, .lba]' '["changed",2000]'
    json '.against | [.same, .not_compared]' '[1,4]'
}

@test "a note says which of two captures it is in" {
    head -c -20 "$SAMPLE-target.raw" >short
    expect 4 trace iscsi "$SAMPLE-target.raw" --against short --json
    json '[.notes[] | select(.kind == "truncated") | .in_other_capture]' '[true]'
    expect 4 trace iscsi short --against "$SAMPLE-target.raw" --json
    json '[.notes[] | select(.kind == "truncated") | .in_other_capture]' '[null]'
}

@test "each direction alone gives what it holds" {
    expect 0 trace iscsi "$SAMPLE-initiator.raw" --json
    json '[.transfers[] | select(.lba == 1000) | .direction, .state, .crc32c]' \
        '["write","complete","27bb6a90","read","unfinished",null]'
    expect 0 trace iscsi "$SAMPLE-target.raw" --json
    json '[.transfers[] | select(.bytes == 12288) | .lba, .crc32c]' '[null,"27bb6a90"]'
    expect 0 trace iscsi "$SAMPLE-target.raw" --against "$SAMPLE-target.raw"
}

@test "a raw stream has its errors at the PDU's offset, with or without its login" {
    cat "$SAMPLE-initiator.raw" >flipped
    flip_bit flipped '\x2a\x00\x00\x00\x03\xe8' 5
    expect 1 trace iscsi flipped --json
    json '[.errors[] | .kind, .offset]' '["header-digest",1524]'
    says 'bit 0 of byte 37'
    tail -c +1525 flipped >late
    expect 1 trace iscsi late --json
    json '[.errors[] | .kind, .offset]' '["header-digest",0]'
    expect 1 trace iscsi late --digests both --json
    json '[.errors[] | .kind, .offset]' '["header-digest",0]'
}

@test "--digests overrules the login" {
    expect 1 trace iscsi "$SAMPLE-initiator.raw" --digests none --json
    json '.errors[0].kind' framing
    expect 1 trace iscsi "$SAMPLE-initiator.raw" --digests header --json
    json .counts.data_digests 0
}

@test "a session without digests is unchecked" {
    { printf '\x01\x81'; head -c 46 /dev/zero; } >plain
    expect 5 trace iscsi plain
    says 'Not checked: 1 PDU'
    expect 5 trace iscsi plain --against plain
}

@test "what is not iSCSI is refused" {
    seq 1000 >text
    expect 2 trace iscsi text
    says 'holds no iSCSI PDU'
    head -c 4800 /dev/zero >zeros
    expect 2 trace iscsi zeros --digests both
    gzip text
    expect 2 trace iscsi text.gz
    says compressed
    expect 2 trace iscsi -
    says 'standard input: the capture is empty'
}
