# SPDX-License-Identifier: BSD-2-Clause
# Two USB disks with one serial number, as in a dock, and two SCSI disks with one and no WWN. The
# disks of a pair hold the same data, but sector 1000 of the second cannot be read.
# shellcheck shell=bash

printf '[inject-error]\nevent = "read_aio"\nerrno = "5"\nsector = "1000"\n' >faults.conf
for pair in usb scsi; do
    seq -f '%0511g' 4096 | tee "${pair}1.img" >"${pair}2.img"
    printf '%s\n' -drive "if=none,id=${pair}1,format=raw,file=$PWD/${pair}1.img" \
        -drive "if=none,id=${pair}2,format=raw,rerror=report,file=blkdebug:$PWD/faults.conf:$PWD/${pair}2.img"
done
for device in qemu-xhci,id=x usb-storage,bus=x.0,drive=usb{1,2},serial=DOCK \
    virtio-scsi-pci,id=v scsi-hd,bus=v.0,drive=scsi{1,2},serial=CHEAP; do
    printf '%s\n' -device "$device"
done
