# SPDX-License-Identifier: BSD-2-Clause
# QEMU's NVMe controllers for nvme.bats: one with a namespace in each layout, and a pair that share one.
# shellcheck shell=bash

# namespace FILE CONTROLLER PROPERTIES [DRIVE]
namespace() {
    truncate -s 2M "$1"
    printf '%s\n' -drive "if=none,id=$1,format=raw,file=${4:-}$1" -device "nvme-ns,bus=$2,drive=$1,$3"
}

large=logical_block_size=4096,physical_block_size=4096
printf '[inject-error]\nevent = "read_aio"\nerrno = "5"\nsector = "1000"\n' >errors.conf

printf '%s\n' -device nvme,id=single,serial=SINGLE
namespace plain single nsid=1,ms=8,pi=1
namespace unusable single nsid=2,ms=64,mset=1,pi=1,$large
namespace wide single nsid=3,ms=16,pif=2,pi=1,$large
namespace last single nsid=4,ms=16,pi=1
namespace interleaved single nsid=5,ms=8,mset=1,pi=2
namespace scratch single nsid=6
namespace zoned single nsid=7,zoned=on,zoned.zone_size=512K
namespace failing single nsid=8,ms=8,pi=1 "blkdebug:$PWD/errors.conf:$PWD/"

printf '%s\n' -device nvme-subsys,id=pair,nqn=pair -device nvme,id=left,serial=PAIR,subsys=pair \
    -device nvme,id=right,serial=PAIR,subsys=pair
namespace shared left nsid=1,ms=16,pil=1,pi=3,shared=on,eui64=0x0025385b71b07e2f
