# SPDX-License-Identifier: BSD-2-Clause
# QEMU's NVMe controller for the benchmark, with a 16-bit and a 64-bit guard.
# shellcheck shell=bash
truncate -s 140M narrow wide
printf '%s\n' -device nvme,id=bench,serial=BENCH \
    -drive if=none,id=narrow,format=raw,file=narrow -device nvme-ns,bus=bench,drive=narrow,nsid=1,ms=8,pi=1 \
    -drive if=none,id=wide,format=raw,file=wide \
    -device nvme-ns,bus=bench,drive=wide,nsid=2,ms=16,pi=1,pif=2,logical_block_size=4096,physical_block_size=4096
