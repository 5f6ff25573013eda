// SPDX-License-Identifier: BSD-2-Clause
// The first 4096 bytes of an emulated disk: what it is, and the state it is in.
#ifndef DP_EMU_HEADER_H
#define DP_EMU_HEADER_H

#include "emu/emu.h"
#include "emu/quirk.h"

#define DP_EMU_HEADER_BYTES 4096U
#define DP_EMU_STATE_OFFSET 3584U
#define DP_EMU_STATE_BYTES 128U
#define DP_EMU_NO_LBA UINT64_MAX

// What never changes.
struct dp_emu_identity {
    uint64_t capacity_bytes; // in nominal blocks, so that 520-byte blocks count as 512
    uint64_t wwn;
    uint32_t physical_block_bytes;
    bool thin;
    bool nvme;
    struct dp_pi_format first_format; // NVMe: as it was made, which stays among its LBA formats
    char vendor[8 + 1];
    char product[16 + 1];
    char serial[40 + 1];
    struct dp_quirks quirks;
};

enum dp_emu_flag {
    DP_EMU_CORRUPT = 1 << 0,    // a format failed or was cut short
    DP_EMU_BAD_P_TYPE = 1 << 1, // the same, but READ CAPACITY answers, with a reserved type
    DP_EMU_UNREADABLE = 1 << 2,
    DP_EMU_MARKED = 1 << 3, // some block may have a mark
    DP_EMU_D_SENSE = 1 << 4,
    DP_EMU_DPICZ = 1 << 5,
    DP_EMU_SWP = 1 << 6,
    DP_EMU_ATO = 1 << 7,
    DP_EMU_RWWP = 1 << 8,
    DP_EMU_WCE = 1 << 9,
};

// What commands change. One write replaces all of it.
struct dp_emu_state {
    struct dp_pi_format format;
    uint8_t lba_format; // NVMe: its index
    bool interleaved;
    uint32_t flags;
    uint64_t blocks;
    uint64_t selected_blocks; // MODE SELECT's block descriptor, for the next format
    uint32_t selected_block_bytes;
    uint32_t generation; // counts formats
    uint32_t segments;   // in the file
    uint32_t grown_defects;
    uint64_t format_start_ms; // since 1970
    uint64_t format_end_ms;
    uint64_t garbage_lba; // from here on, a block that was never written has random tuples
};

// The largest power of two that is not above BLOCK_BYTES.
uint32_t dp_emu_nominal_bytes(uint32_t block_bytes);
uint64_t dp_emu_max_blocks(const struct dp_emu_identity *identity, uint32_t block_bytes);

// Whether the file can hold a disk of this shape.
bool dp_emu_shape_is_valid(const struct dp_emu_identity *identity,
                           const struct dp_pi_format *format, uint64_t blocks);

// Fills the header up to the state. QUIRKS is as in the spec. False if they do not fit.
bool dp_emu_encode_identity(const struct dp_emu_identity *identity, const char *const *quirks,
                            uint8_t *header);
bool dp_emu_decode_identity(const uint8_t *header, struct dp_emu_identity *identity,
                            struct dp_error *error);

void dp_emu_encode_state(const struct dp_emu_state *state, uint8_t *bytes);
bool dp_emu_decode_state(const uint8_t *bytes, const struct dp_emu_identity *identity,
                         struct dp_emu_state *state);

// Says that the file is an emulated disk with this PROBLEM, and what to do.
void dp_emu_error_damaged(struct dp_error *error, const char *problem);
#define dp_emu_fail_damaged(error, problem) (dp_emu_error_damaged(error, problem), dp_false())

#endif
