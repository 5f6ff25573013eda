// SPDX-License-Identifier: BSD-2-Clause
// Growing arrays, and buffers fit for direct I/O.
#ifndef DP_BASE_MEMORY_H
#define DP_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>

// Returns ITEMS, or its replacement, with room for NEEDED items. On NULL, ITEMS is still valid.
void *dp_grow(void *items, size_t *capacity, size_t needed, size_t item_bytes);

// Page-aligned, so that the kernel can map it instead of copying. Not zeroed; release with free().
uint8_t *dp_alloc_io(size_t size_bytes);

// COUNT such buffers in one block, on huge pages where the system has them, which the kernel pins
// and maps for a command much faster. Rounds BUFFER_BYTES up to the distance between them.
uint8_t *dp_alloc_io_pool(size_t count, size_t *buffer_bytes);

// glibc reserves 64 MiB of address space for each thread's heap, up to eight a processor. Called
// before any thread starts, this has them all use one, and keeps buffers out of it, where they
// would leave holes.
void dp_spare_address_space(void);

#endif
