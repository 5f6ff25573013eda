# SPDX-License-Identifier: BSD-2-Clause
# The benchmarks that run in the guest. Each prints lines of "NAME MB/s", the peers taking turns.
# shellcheck shell=bash disable=SC2153 # attach_scsi_debug sets SG, SGS and SDS

# Each tool is timed by its own clock, which leaves out its start: under emulation that takes seconds.
dpscan_speed() { # MIB_EACH ARGUMENT...
    dpscan scan --allow-unchecked --json --count $(($1 * 2048)) "${@:2}" |
        jq -e 'select(.result == "clean") | .disks | (map(.range.count * 512) | add) / (map(.elapsed_ms) | max) / 1000 | floor'
}

fio_speed() { # MIB_EACH NODE...
    local node jobs=()
    for node in "${@:2}"; do jobs+=("--name=${node##*/}" "--filename=$node"); done
    fio --readonly --rw=read --direct=1 --ioengine=libaio --iodepth=16 --bs=1M --size="$1M" \
        --group_reporting --output-format=json "${jobs[@]}" | jq -e '.jobs[0].read.bw_bytes / 1e6 | floor'
}

sg_dd_speed() { # MIB NODE
    sg_dd if="$2" of=/dev/null bs=512 count=$(($1 * 2048)) time=1 2>&1 |
        sed -n 's/.* \([0-9]*\)\.[0-9]* MB\/sec.*/\1/p'
}

# ndelay is in nanoseconds. The disks are larger than their store, which wraps around.
attach_slow_disks() {
    attach_scsi_debug ndelay=2000000 dev_size_mb=16 virtual_gb=8 vpd_use_hostno=1 "$@"
}

bench_in_guest() {
    attach_slow_disks
    for _ in {1..9}; do
        echo "one-dpscan $(dpscan_speed 2048 "$SG")"
        echo "one-fio $(fio_speed 2048 "$SD")"
        echo "one-sg_dd $(sg_dd_speed 32 "$SG")"
    done
    detach_all
    attach_slow_disks add_host=8
    for _ in {1..5}; do
        echo "eight-dpscan $(dpscan_speed 512 "${SGS[@]}")"
        echo "eight-fio $(fio_speed 512 "${SDS[@]}")"
    done
    detach_all
    attach_slow_disks add_host=6 num_tgts=8
    for _ in {1..5}; do
        echo "shelf-dpscan $(dpscan_speed 128 "${SGS[@]}")"
        echo "shelf-fio $(fio_speed 128 "${SDS[@]}")"
    done
}

# How many random reads fio gets done in five seconds, one at a time.
fio_random_reads() {
    fio --readonly --name=foreground --filename="$SD" --rw=randread --direct=1 --bs=4k --norandommap \
        --ramp_time=1 --runtime=5 --time_based --output-format=json | jq -e '.jobs[0].read.total_ios'
}

# random_reads_beside COMMAND...: the same, once the command has begun to read the disk.
random_reads_beside() {
    : >"$CDB_LOG"
    "$@" >/dev/null 2>&1 &
    wait_for awk '/^(28|88)/ { reads++ } END { exit reads < 50 }' "$CDB_LOG"
    fio_random_reads
    kill $!
    wait $! || true
}

bench_background_in_guest() {
    dpscan create -q spinning --size 64G
    SEEK_US=8000 MB_PER_S=100 attach_emulated spinning
    modprobe bfq
    echo bfq >"/sys/block/${SD##*/}/queue/scheduler"
    for _ in {1..3}; do
        echo "reads-alone $(fio_random_reads)"
        echo "reads-background $(random_reads_beside "$DPSCAN" scan --background --queue-depth 2 "$SD")"
        echo "reads-dd $(random_reads_beside ionice -c3 dd if="$SD" of=/dev/null bs=1M iflag=direct)"
        echo "idle-plain $(dpscan_speed 512 --queue-depth 2 "$SD")"
        echo "idle-background $(dpscan_speed 512 --queue-depth 2 --background "$SD")"
    done
}

# The blocks are written first, since those of a fresh format are escaped and cost nothing to check.
bench_nvme_in_guest() {
    local shape name node count
    modprobe nvme
    wait_for exists /dev/ng0n2
    for shape in 'narrow /dev/nvme0n1 262144' 'wide /dev/nvme0n2 32768'; do
        read -r name node count <<<"$shape"
        dpscan write -q "$node" --pattern random --lba 0 --count "$count" --confirm BENCH
        for _ in {1..5}; do
            echo "$name-dpscan $(dpscan scan -q --method host --json --count "$count" "$node" |
                jq -e '.disks[0] | select(.result == "clean") | .counts.verified * .block_size / .elapsed_ms / 1000 | floor')"
            echo "$name-fio $(fio_speed 128 "$node")"
        done
    done
}
