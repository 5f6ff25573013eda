// SPDX-License-Identifier: BSD-2-Clause
// Decoders for what a controller says of itself and of a namespace.
#ifndef DP_NVME_IDENTIFY_H
#define DP_NVME_IDENTIFY_H

#include "nvme/command.h"

// Each takes DP_NVME_IDENTIFY_BYTES of anything. Text comes out trimmed, with '?' for what is not
// printable ASCII.

struct dp_nvme_controller {
    uint16_t vendor_id;
    char serial[20 + 1];
    char model[40 + 1];
    char firmware[8 + 1];
    uint32_t version;            // 0x10400 is 1.4; 0 before 1.2
    uint64_t max_transfer_bytes; // with interleaved metadata; 0 for no limit
    uint64_t max_verify_bytes;   // likewise
    uint16_t critical_kelvin;    // 0 if it does not say
    uint16_t error_log_entries;
    bool has_extended_formats; // without them every guard has 16 bits
    bool has_format;
    bool formats_all_namespaces;
    bool manages_namespaces;
    bool has_self_tests;
    bool has_sanitize;
    bool has_compare;
    bool has_write_uncorrectable;
    bool has_verify;
};
struct dp_nvme_controller dp_nvme_decode_controller(const uint8_t *bytes);

// Adds what DP_NVME_ID_NVM_CONTROLLER says.
void dp_nvme_decode_limits(const uint8_t *bytes, struct dp_nvme_controller *controller);

#define DP_NVME_MAX_FORMATS 64U

struct dp_nvme_lba_format {
    uint32_t block_bytes; // 0 if it is not available, or too large
    uint16_t metadata_bytes;
    uint8_t guard_bits; // 0 for a kind of guard that is not known here
    uint8_t storage_bits;
    uint8_t slowness; // 0 is the best
};

struct dp_nvme_namespace {
    uint64_t blocks; // 0 if it is not attached
    struct dp_nvme_lba_format formats[DP_NVME_MAX_FORMATS];
    size_t format_count;
    struct dp_nvme_format current;
    uint8_t supported_types; // bit N for type N
    bool can_interleave;
    bool can_keep_apart;
    bool can_put_first;
    bool can_put_last;
    bool has_reservations;
    bool thin;
    bool can_fail_deallocated;
    bool write_protected;
    bool zoned;
    bool foreign;                // of a command set that has no blocks
    uint8_t format_percent_left; // 0 unless it is being formatted
    char id[48];                 // as Linux writes it: "eui.0025385b71b07e2f"; "" if it has none
};
void dp_nvme_decode_namespace(const uint8_t *bytes, struct dp_nvme_namespace *space);

// These add what DP_NVME_ID_NVM_NAMESPACE and DP_NVME_ID_DESCRIPTORS say.
void dp_nvme_decode_extended_formats(const uint8_t *bytes, struct dp_nvme_namespace *space);
void dp_nvme_decode_descriptors(const uint8_t *bytes, struct dp_nvme_namespace *space);

// The namespace's blocks under CHOICE. False if there can be no such blocks.
bool dp_nvme_pi_format(const struct dp_nvme_namespace *space, struct dp_nvme_format choice,
                       struct dp_pi_format *format);

// Entry INDEX of a list of namespaces; 0 past its end.
uint32_t dp_nvme_listed_namespace(const uint8_t *bytes, size_t index);

#endif
