# SPDX-License-Identifier: BSD-2-Clause
# Scans that wait: for an array, for their own readers, or for an adapter.
load guest

@test "a background scan stands aside for an md check, even one that is not reading, whatever the deadline" {
    attach_scsi_debug add_host=2 per_host_store=1
    mdadm --quiet --create /dev/md0 --level 1 --raid-devices 2 --metadata 1.2 --assume-clean "${SDS[@]}"
    echo 0 >/sys/block/md0/md/sync_max
    echo check >/sys/block/md0/md/sync_action
    expect 4 scan "$SG" --finish-within 1ms --state s.json --max-time 1s --json
    json '.disks[0] | [.next_lba, .pacing.array, .pacing.array_action]' '[0,"md0","check"]'
    echo idle >/sys/block/md0/md/sync_action
    expect 5 scan "$SG" --background --state s.json
}

@test "damage is found in the background, while readers wait for each other" {
    attach_scsi_debug opts=2 medium_error_start=4000 medium_error_count=200 ndelay=2000000
    expect 1 scan "$SG" --background --chunk 16K --json
    json '[.disks[0].findings[] | .lba, .count]' '[4000,200]'
}

@test "a sound disk behind a long queue is not called slow" {
    dpscan create -q d --size 1M --fill
    SEEK_US=0 MB_PER_S=1 attach_emulated d --no-sd
    expect 0 scan "$SG" --chunk 64K --queue-depth 16 --json
    json '.disks[0] | [([.regions[].latency_max_us] | max > 500000), .warnings, .action]' '[true,[],"keep"]'
}

# shellcheck disable=SC2154 # expect sets stderr
@test "disks wait their turn where their adapter's queue is short" {
    attach_scsi_debug ndelay=2000000 num_tgts=5 host_max_queue=4
    same "$(cat "$SCSI_DEVICE"/../../scsi_host/*/can_queue)" 4
    expect 5 scan "${SGS[@]}" --count 4096 --chunk 256K -vv
    # A disk is at work from its first command to its last.
    most=$(awk '$2 == "cdb" { if (!($1 in first)) first[$1] = NR; last[$1] = NR }
        END { for (a in first) { n = 0; for (b in first) n += first[b] <= first[a] && first[a] <= last[b]; if (n > most) most = n }
              print length(first), (most <= 2) }' <<<"$stderr")
    same "$most" "5 1"
}
