# SPDX-License-Identifier: BSD-2-Clause
# Disks that leave the host, or stop answering, between two scrubs.
load guest

# metric NAME [LABEL]: its values for the states in s, sorted.
metric() {
    dpscan report s --as prometheus | sed -n "s/^$1{.*${2:-}.*} //p" | sort -n | paste -sd ' '
}

@test "a disk that has gone is reported until it is back, or retired" {
    attach_scsi_debug dif=1 dix=1 num_tgts=2
    local address=${SCSI_DEVICE##*/}
    dpscan create -q file --size 256K --fill
    expect 0 scan file --state-dir s
    expect 0 scan --all --state-dir s --fail-on replace --exclude "${SDS[1]}" --json
    json .missing '[]'
    serial=$(jq -r '.disks[0].serial' <<<"$output")
    expect 0 scan --all --state-dir s --exclude "$SD" --json
    json .missing '[]'

    echo 1 >"$SCSI_DEVICE/delete"
    expect 0 scan --all --state-dir s --every 1d --json
    json '[.missing[] | .serial, .target]' "[\"$serial\",\"$SD\"]"
    same "$(metric dpscan_disk_missing)" "0 0 1"
    expect 8 scan --all --state-dir s --every 1d --fail-on replace -q
    says MISSING "serial $serial" "--retire s/"
    expect 0 report s
    says "missing from the host since" ": 1 missing"

    echo "0 0 0" >"/sys/class/scsi_host/host${address%%:*}/scan"
    use_device "/sys/bus/scsi/devices/$address"
    expect 0 scan --all --state-dir s --every 1d --fail-on replace --exclude "$serial"
    same "$(metric dpscan_disk_missing)" "0 0 0"

    echo 1 >"$SCSI_DEVICE/delete"
    expect 8 scan --all --state-dir s --every 1d --fail-on watch
    expect 0 scan --state-dir s --retire "${SDS[0]}"
    expect 0 scan --all --state-dir s --every 1d --fail-on watch
    same "$(metric dpscan_disk_missing)" "0 0"
}

@test "a disk that cannot be opened shows as failed in the metrics, until it can" {
    attach_scsi_debug dif=1 dix=1
    expect 0 scan --all --state-dir s
    echo offline >"$SCSI_DEVICE/state"
    expect 3 scan --all --state-dir s --every 1d --timeout 1s --json
    json .missing '[]'
    same "$(metric dpscan_result 'result="failed"')" 1
    echo running >"$SCSI_DEVICE/state"
    expect 0 scan --all --state-dir s --every 1d
    same "$(metric dpscan_result 'result="clean"')" 1
}
