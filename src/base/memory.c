// SPDX-License-Identifier: BSD-2-Clause
// Allocation helpers.
#include "base/memory.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/macros.h"

void *dp_grow(void *items, size_t *capacity, size_t needed, size_t item_bytes)
{
    if (items != NULL && needed <= *capacity)
        return items;
    const size_t wanted = DP_MAX(needed, *capacity + *capacity / 2 + 8);
    size_t size_bytes = 0;
    if (__builtin_mul_overflow(wanted, item_bytes, &size_bytes))
        return NULL;
    void *grown = realloc(items, size_bytes);
    if (grown != NULL)
        *capacity = wanted;
    return grown;
}

uint8_t *dp_alloc_io(size_t size_bytes)
{
    void *buffer = NULL;
    return posix_memalign(&buffer, (size_t)sysconf(_SC_PAGESIZE), size_bytes) == 0 ? buffer : NULL;
}

uint8_t *dp_alloc_io_pool(size_t count, size_t *buffer_bytes)
{
    const size_t huge_page_bytes = 2 * DP_MIB;
    const size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE);
    size_t size_bytes = 0;
    void *pool = NULL;
    *buffer_bytes = (*buffer_bytes + page_bytes - 1) / page_bytes * page_bytes;
    if (__builtin_mul_overflow(count, *buffer_bytes, &size_bytes) ||
        posix_memalign(&pool, huge_page_bytes, size_bytes) != 0)
        return NULL;
    madvise(pool, size_bytes, MADV_HUGEPAGE);
    return pool;
}

void dp_spare_address_space(void)
{
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, (int)(128 * DP_KIB));
#endif
}
