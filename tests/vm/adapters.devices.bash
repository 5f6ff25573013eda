# SPDX-License-Identifier: BSD-2-Clause
# A disk behind each of QEMU's adapters, and a second behind the MegaRAID controller. Reads of
# sectors 1000 to 1002 and 3001 fail on all but that second one.
# shellcheck shell=bash

for sector in 1000 1001 1002 3001; do
    printf '[inject-error]\nevent = "read_aio"\nerrno = "5"\nsector = "%s"\n\n' "$sector"
done >faults.conf

for name in virtio pvscsi megaraid ahci usb uas; do
    seq -f "$name %0500g" 5000 | head -c 2M >"$name.img"
    printf '%s\n' -drive "if=none,id=$name,format=raw,rerror=report,file=blkdebug:$PWD/faults.conf:$PWD/$name.img"
done
seq -f 'sound %0500g' 7000 | head -c 3M >sound.img
printf '%s\n' -drive "if=none,id=sound,format=raw,file=$PWD/sound.img"

for device in \
    virtio-scsi-pci,id=v scsi-hd,bus=v.0,drive=virtio,serial=VIRTIO1 \
    pvscsi,id=p scsi-hd,bus=p.0,drive=pvscsi,serial=PVSCSI1 \
    megasas,id=m scsi-hd,bus=m.0,scsi-id=0,drive=megaraid,serial=MEMBER0 \
    scsi-hd,bus=m.0,scsi-id=3,drive=sound,serial=MEMBER3 \
    ahci,id=a ide-hd,bus=a.0,drive=ahci,serial=SATA1 \
    qemu-xhci,id=x usb-storage,bus=x.0,drive=usb,serial=BRIDGE1 \
    usb-uas,id=u,bus=x.0 scsi-hd,bus=u.0,scsi-id=0,lun=0,drive=uas,serial=UAS1; do
    printf '%s\n' -device "$device"
done
