# SPDX-License-Identifier: BSD-2-Clause
# The shipped service, with its sandbox and its options, under a real systemd.
# guest: own
load guest

METRICS=/var/lib/dpscan/dpscan.prom

# systemd runs as process 1 of a namespace, and knows no units but these.
setup_file() {
    local units=/run/units built=$DPSCAN_BUILDDIR/packaging/systemd/dpscan-scrub.service
    mkdir -p "$units/dpscan-scrub.service.d"
    cp "$built" "$units"
    printf '[Unit]\nAllowIsolate=yes\n' | tee "$units"/{default,sysinit,basic}.target >/dev/null
    printf '[Unit]\nStartLimitIntervalSec=0\n[Service]\nStandardOutput=truncate:/run/scrub.log\n' \
        >"$units/dpscan-scrub.service.d/log.conf"
    OPTIONS=$(sed -n 's/^EnvironmentFile=//p' "$built")
    install -D "$DPSCAN" "$(sed -n 's/^ExecStart=\([^ ]*\) .*/\1/p' "$built")"
    mount -t cgroup2 cgroup2 /sys/fs/cgroup
    container=test SYSTEMD_UNIT_PATH=$units SYSTEMD_GENERATOR_PATH=$units/none \
        SYSTEMD_ENVIRONMENT_GENERATOR_PATH=$units/none \
        unshare --pid --mount-proc --kill-child /lib/systemd/systemd >/dev/null 2>&1 3>&- 4>&- &
    export OPTIONS UNSHARE=$!
    disown
    wait_for test -S /run/systemd/private
}

teardown_file() {
    kill -KILL "$UNSHARE"
}

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    rm -rf /var/lib/dpscan
    modprobe -r nvme
    install -D "$DPSCAN_SRCDIR/packaging/systemd/scrub.conf" "$OPTIONS"
}

teardown() {
    in_systemd umount --quiet /home || true
    modprobe -r nvme
    detach_all
}

in_systemd() {
    nsenter --pid="/proc/$UNSHARE/ns/pid_for_children" --mount="/proc/$UNSHARE/ns/mnt" "$@"
}

systemctl() {
    in_systemd systemctl "$@"
}

# scrub RESULT STATUS: runs the service to its end.
scrub() {
    systemctl start dpscan-scrub || true
    cat /run/scrub.log
    same "$(systemctl show -P Result dpscan-scrub)" "$1"
    [ "$1" = success ] || same "$(systemctl show -P ExecMainStatus dpscan-scrub)" "$2"
}

# metric NAME [LABEL]: its values, sorted.
metric() {
    sed -n "s/^$1{.*$2.*} //p" "$METRICS" | sort -n | paste -sd ' '
}

@test "the service passes a type 2 disk and one without PI" {
    attach_scsi_debug
    dpscan create d --size 1M --type 2 --fill
    attach_emulated d --no-sd
    scrub success
    same "$(metric dpscan_blocks 'state="verified"')" "0 2048"
    same "$(metric dpscan_pass_progress_ratio)" "1 1"
    same "$(metric dpscan_result 'result="unchecked"')" "0 1"
    same "$(stat -c %a /var/lib/dpscan "$METRICS" | paste -sd ' ')" "755 644"
}

@test "damage fails the service, also on a night when no pass is due, and the metrics are written" {
    attach_scsi_debug dif=1 dix=1
    plant_stale_guards 100 2000
    scrub exit-code 1
    same "$(metric dpscan_bad_blocks)" 2
    rm "$METRICS"
    scrub exit-code 1
    same "$(metric dpscan_bad_blocks)" 2
}

@test "an NVMe disk is scrubbed, and the unit fails once it is missing, or another is to be replaced" {
    attach_nvme
    scrub success
    same "$(metric dpscan_pass_progress_ratio DPSCANNVME)" 1
    modprobe -r nvme
    scrub exit-code 8
    same "$(metric dpscan_disk_missing DPSCANNVME)" 1
    expect 0 scan --state-dir /var/lib/dpscan --retire DPSCANNVME
    dpscan create d --size 1M --fill --quirk predicted-failure
    attach_emulated d --no-sd
    scrub exit-code 8
    same "$(metric dpscan_disk_missing)" 0
    same "$(metric dpscan_action 'action="replace"')" 1
}

@test "the options of release 0.1.0 still work, and scrub no NVMe disk" {
    attach_scsi_debug
    attach_nvme
    echo 'DPSCAN_OPTIONS="--every 30d --max-time 4h --rate 50M --allow-unchecked"' >"$OPTIONS"
    scrub success
    same "$(metric dpscan_result 'result="clean"')" 1
}

@test "in the sandbox a finding names its volume, and its file in another user's home" {
    attach_lio 16
    modprobe -a dm_mod ext4
    dmsetup create --noudevsync homes --table "0 28672 linear $SD 2048"
    dmsetup mknodes
    mkfs.ext4 -q -b 4096 -E nodiscard /dev/mapper/homes
    in_systemd mount /dev/mapper/homes /home
    in_systemd sh -c 'mkdir -m 700 /home/user; head -c 8192 /dev/urandom >/home/user/thesis; chown -R 1000 /home/user; sync'
    block=$(debugfs -R 'bmap /user/thesis 1' /dev/mapper/homes 2>/dev/null)
    plant_lio_fault guard $((2048 + block * 8))
    scrub exit-code 1
    output=$(jq -c 'del(.disks[].regions)' /var/lib/dpscan/*.json)
    json '.disks[0].findings[0] | [.content, .files[0].path, .files[0].offset]' '["file","/home/user/thesis",4096]'
    says homes
}

@test "an unfinished pass does not fail the service, and the next run finishes it" {
    attach_scsi_debug dif=1 dix=1 dev_size_mb=16
    echo 'DPSCAN_OPTIONS="--max-time 1s --rate 1M"' >"$OPTIONS"
    scrub success
    same "$(metric dpscan_result 'result="incomplete"')" 1
    # Behind the scan, so only one that began again would find it.
    plant_stale_guards 1
    cp "$DPSCAN_SRCDIR/packaging/systemd/scrub.conf" "$OPTIONS"
    scrub success
    same "$(metric dpscan_result 'result="clean"')" 1
}

@test "the sandbox lets a process read a disk, but not open it for writing" {
    attach_scsi_debug
    printf '[Service]\nExecStart=\nExecStopPost=\nExecStart=/bin/sh -c "%s"\n' \
        "for n in $SD $SG; do true <\$\$n && echo read; true >\$\$n && echo wrote; done 2>/dev/null; exit 0" \
        >/run/units/dpscan-scrub.service.d/probe.conf
    systemctl daemon-reload
    scrub success
    same "$(paste -sd ' ' /run/scrub.log)" "read read"
}
