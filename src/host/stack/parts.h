// SPDX-License-Identifier: BSD-2-Clause
// What the readers of md, device-mapper and btrfs share to build a stack.
#ifndef DP_HOST_STACK_PARTS_H
#define DP_HOST_STACK_PARTS_H

#include "host/stack/stack.h"

// The index of the device with this sysfs directory. A new one has its segments read later, so a
// reader is never entered twice; but the array of devices may move.
uint32_t dp_stack_note(struct dp_stack *stack, const char *folder);
uint32_t dp_stack_note_number(struct dp_stack *stack, dev_t number);

// Adds a segment to DEVICE, which is the one being read. Its members follow, in order of slot. One
// that should map but does not becomes opaque.
void dp_stack_begin_segment(struct dp_stack *stack, uint32_t device, struct dp_extent bytes,
                            struct dp_geometry geometry);
void dp_stack_add_member(struct dp_stack *stack, struct dp_member member);

// A segment of one member, which holds SIZE_BYTES of metadata or of nothing, from its offset on.
void dp_stack_add_aside(struct dp_stack *stack, uint32_t device, enum dp_scheme scheme,
                        struct dp_member member, uint64_t size_bytes);

// A segment that may lie anywhere on the devices that sysfs lists under DEVICE.
void dp_stack_add_opaque(struct dp_stack *stack, uint32_t device, struct dp_extent bytes,
                         const char *why);

void dp_stack_read_md(struct dp_stack *stack, uint32_t device);
void dp_stack_read_dm(struct dp_stack *stack, uint32_t device);
void dp_stack_read_btrfs(struct dp_stack *stack, uint32_t device);

// One line of a table, for tests. STATUS is that of a raid target.
struct dp_dm_target;
void dp_stack_read_dm_target(struct dp_stack *stack, uint32_t device,
                             const struct dp_dm_target *target, const char *status);

#endif
