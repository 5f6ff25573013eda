// SPDX-License-Identifier: BSD-2-Clause
// The emulated disk: a sparse file that answers SCSI or NVMe commands.
#ifndef DP_EMU_EMU_H
#define DP_EMU_EMU_H

#include <stdbool.h>
#include <stdint.h>

#include "pi/tuple.h"
#include "transport/nvme.h"
#include "transport/transport.h"

#define DP_EMU_MAX_BLOCKS (1ULL << 42)
#define DP_EMU_MIN_BLOCK_BYTES 32U

// Only the blocks and the format must be given.
struct dp_emu_spec {
    uint64_t blocks;
    struct dp_pi_format format; // extended only for NVMe
    bool nvme;
    bool interleaved; // NVMe: metadata travels with the data, and not in a buffer of its own
    uint32_t physical_block_bytes; // 0 for one block
    bool thin;
    bool fill;     // random data, and valid tuples with app tag 0; else as freshly formatted
    uint64_t seed; // a block's data depends on this and its LBA alone
    const char *vendor;
    const char *product;
    const char *serial;        // NULL for a new one
    uint64_t wwn;              // 0 to derive it from the serial
    const char *const *quirks; // NULL-ended, each as --quirk takes it: "cdb16", "die-at=100"
};

// The file appears complete or not at all. An existing one is DP_REFUSED; a bad spec is DP_USAGE.
bool dp_emu_create(const char *path, const struct dp_emu_spec *spec, struct dp_error *error);

// By the magic alone, so a truncated, damaged or newer disk is recognised, and refused by open.
bool dp_emu_is_disk(int fd);

// Each open is a power-on: error counters, and the quirks that count commands, start from zero and
// are shared by the clones. Unless WRITABLE, the file never changes, and a command that would
// change it gets EPERM.
struct dp_transport *dp_emu_open(const char *path, bool writable, struct dp_error *error);

// The same for a file that is an NVMe disk, of which this is the one namespace.
bool dp_emu_is_nvme(int fd);
struct dp_nvme_transport *dp_emu_open_nvme(const char *path, bool writable, struct dp_error *error);

enum dp_emu_fault {
    DP_EMU_FAULT_GUARD,       // the guard is inverted
    DP_EMU_FAULT_REF,         // the reference tag is wrong by 0x5A5A0000
    DP_EMU_FAULT_APP,         // the app tag becomes 0x0BAD
    DP_EMU_FAULT_BIT_FLIP,    // one bit of the data changes under its guard
    DP_EMU_FAULT_MEDIUM,      // 3/11/00 until the block is written
    DP_EMU_FAULT_HARD_MEDIUM, // 3/11/00 until the block is reassigned
};

// Changes the file directly, whatever its quirks, and while it is open too. For the first four
// faults a block is given valid tuples first if it is escaped, and its first interval is damaged.
bool dp_emu_plant(const char *path, enum dp_emu_fault fault, uint64_t lba, uint64_t count,
                  struct dp_error *error);

#endif
