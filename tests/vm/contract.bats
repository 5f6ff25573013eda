# SPDX-License-Identifier: BSD-2-Clause
# The contract of a device holds through the real drivers, and on targets that others wrote.
load guest

# contract NODE SERIAL BLOCK_BYTES TYPE [tuples] [health]
contract() {
    "${DPSCAN%/*}/tests/unit/test_device_contract" "$@"
}

serial_of() {
    dpscan info "$1" --json | jq -r '.disks[0].serial'
}

@test "scsi_debug, through its sg node and its block node" {
    attach_scsi_debug dif=1 dix=1 lbpu=1
    contract "$SG" "$(serial_of "$SG")" 512 1 health
    contract "$SD" "$(serial_of "$SG")" 512 1 health
}

@test "LIO" {
    attach_lio 8 4096 0
    contract "$SD" "$SERIAL" 4096 0
}

@test "a path that carries tuples" {
    dpscan create d --size 1M --type 1 --serial Z1A2
    attach_emulated d
    contract "$SG" Z1A2 512 1 tuples health
}
