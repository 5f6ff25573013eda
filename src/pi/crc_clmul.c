// SPDX-License-Identifier: BSD-2-Clause
// The CRCs by carry-less multiplication, where the processor has it.
#include "base/bytes.h"
#include "pi/crc.h"

// Multiplying 16 bytes by x^D modulo the polynomial moves them D bits on without changing the CRC.
// So a message is folded into 16 bytes that have the same CRC, and the tables finish those.

enum { BY_128, BY_256, BY_512, BY_1024, DISTANCES, REST_BYTES = 16 };

// For each distance D, what the low and the high half are multiplied by: x^D and x^(D+64), or for a
// reflected CRC x^(D+63) and x^(D-1), reflected in 64 bits.
struct multipliers {
    uint64_t by[DISTANCES][2];
};

static const struct multipliers t10 = {
    {{0xA010U, 0x1FAAU}, {0x857DU, 0x7ACCU}, {0x1069U, 0xDD31U}, {0x6123U, 0x2295U}}};
static const struct multipliers ethernet = {{{0x65673B4600000000U, 0x9BA54C6F00000000U},
                                             {0x9570D49500000000U, 0x1B5FD1D00000000U},
                                             {0x653D982200000000U, 0xCAD38E8F00000000U},
                                             {0x7D657A1000000000U, 0x7406FA9500000000U}}};
static const struct multipliers castagnoli = {{{0x3743F7BD00000000U, 0x3171D43000000000U},
                                               {0x33CCBBBC00000000U, 0xA2158B3400000000U},
                                               {0x1C19243B00000000U, 0x75BBA45B00000000U},
                                               {0x6577B24500000000U, 0x7417153F00000000U}}};
static const struct multipliers nvme = {{{0xEADC41FD2BA3D420U, 0x21E9761E252621ACU},
                                         {0xB0BC2E589204F500U, 0xE1E0BB9D45D7A44CU},
                                         {0xC32CDB31E18A84AU, 0x62242240ACE5045AU},
                                         {0xA1CA681E733F9C40U, 0x5F852FB61E8D92DCU}}};

struct message {
    uint64_t start; // the CRC so far, as the little-endian number to add to the first bytes
    const uint8_t *data;
    size_t size_bytes;
};

#ifdef __x86_64__
#include <cpuid.h>
#include <immintrin.h>
#include <stdatomic.h>

#define NARROW __attribute__((target("pclmul,ssse3")))
#define WIDE __attribute__((target("pclmul,vpclmulqdq,avx2")))
// So that each caller gets a copy without the test of SWAPS.
#define INLINE static inline __attribute__((always_inline))

enum dp_clmul dp_clmul_available(void)
{
    if (!__builtin_cpu_supports("pclmul") || !__builtin_cpu_supports("ssse3"))
        return DP_CLMUL_NONE;
    return __builtin_cpu_supports("vpclmulqdq") && __builtin_cpu_supports("avx2") ? DP_CLMUL_256
                                                                                  : DP_CLMUL_128;
}

static bool runs_under_tcg(void)
{
    enum { HYPERVISOR_LEAF = 0x40000000 };
    unsigned leaves;
    unsigned name[3];
    __cpuid(HYPERVISOR_LEAF, leaves, name[0], name[1], name[2]);
    return leaves >= HYPERVISOR_LEAF && memcmp(name, "TCGTCGTCGTCG", sizeof name) == 0;
}

// Asking takes microseconds in a virtual machine, so the answer, which never changes, is kept.
bool dp_clmul_is_emulated(void)
{
    enum { NOT_ASKED, REAL, EMULATED };
    static atomic_int kept;
    int answer = atomic_load_explicit(&kept, memory_order_relaxed);
    if (answer == NOT_ASKED) {
        answer = runs_under_tcg() ? EMULATED : REAL;
        atomic_store_explicit(&kept, answer, memory_order_relaxed);
    }
    return answer == EMULATED;
}

NARROW INLINE __m128i backwards(void)
{
    return _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

// A CRC that is not reflected has its highest power in the first byte.
NARROW INLINE __m128i ordered(__m128i bytes, bool swaps)
{
    return swaps ? _mm_shuffle_epi8(bytes, backwards()) : bytes;
}

NARROW INLINE __m128i load(const void *data, bool swaps)
{
    return ordered(_mm_loadu_si128(data), swaps);
}

NARROW INLINE __m128i fold(__m128i value, const uint64_t *by, __m128i onto)
{
    const __m128i factors = load(by, false);
    return _mm_clmulepi64_si128(value, factors, 0x00) ^ onto ^
           _mm_clmulepi64_si128(value, factors, 0x11);
}

NARROW INLINE size_t finish(const struct multipliers *k, bool swaps, const struct message *message,
                            size_t done, __m128i value, void *rest)
{
    for (; message->size_bytes - done >= 16; done += 16)
        value = fold(value, k->by[BY_128], load(message->data + done, swaps));
    _mm_storeu_si128(rest, ordered(value, swaps));
    return done;
}

// Four values at once, since a multiplication takes several cycles but one can start in each.
NARROW INLINE size_t fold_narrow(const struct multipliers *k, bool swaps,
                                 const struct message *message, uint8_t *rest)
{
    const uint8_t *data = message->data;
    __m128i a = load(data, swaps) ^ ordered(_mm_cvtsi64_si128((long long)message->start), swaps);
    __m128i b = load(data + 16, swaps);
    __m128i c = load(data + 32, swaps);
    __m128i d = load(data + 48, swaps);
    size_t done = 64;
    for (; message->size_bytes - done >= 64; done += 64) {
        a = fold(a, k->by[BY_512], load(data + done, swaps));
        b = fold(b, k->by[BY_512], load(data + done + 16, swaps));
        c = fold(c, k->by[BY_512], load(data + done + 32, swaps));
        d = fold(d, k->by[BY_512], load(data + done + 48, swaps));
    }
    a = fold(fold(a, k->by[BY_256], c), k->by[BY_128], fold(b, k->by[BY_256], d));
    return finish(k, swaps, message, done, a, rest);
}

WIDE INLINE __m256i load_pair(const void *data, bool swaps)
{
    const __m256i bytes = _mm256_loadu_si256(data);
    return swaps ? _mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(backwards())) : bytes;
}

WIDE INLINE __m256i fold_pair(__m256i value, const uint64_t *by, __m256i onto)
{
    const __m256i factors = _mm256_broadcastsi128_si256(load(by, false));
    return _mm256_clmulepi64_epi128(value, factors, 0x00) ^ onto ^
           _mm256_clmulepi64_epi128(value, factors, 0x11);
}

WIDE INLINE size_t fold_wide(const struct multipliers *k, bool swaps, const struct message *message,
                             uint8_t *rest)
{
    const uint8_t *data = message->data;
    const __m128i start = ordered(_mm_cvtsi64_si128((long long)message->start), swaps);
    __m256i a = load_pair(data, swaps) ^ _mm256_set_m128i(_mm_setzero_si128(), start);
    __m256i b = load_pair(data + 32, swaps);
    __m256i c = load_pair(data + 64, swaps);
    __m256i d = load_pair(data + 96, swaps);
    size_t done = 128;
    for (; message->size_bytes - done >= 128; done += 128) {
        a = fold_pair(a, k->by[BY_1024], load_pair(data + done, swaps));
        b = fold_pair(b, k->by[BY_1024], load_pair(data + done + 32, swaps));
        c = fold_pair(c, k->by[BY_1024], load_pair(data + done + 64, swaps));
        d = fold_pair(d, k->by[BY_1024], load_pair(data + done + 96, swaps));
    }
    a = fold_pair(fold_pair(a, k->by[BY_512], c), k->by[BY_256], fold_pair(b, k->by[BY_512], d));
    return finish(k, swaps, message, done,
                  fold(_mm256_castsi256_si128(a), k->by[BY_128], _mm256_extracti128_si256(a, 1)),
                  rest);
}

NARROW static size_t run_narrow(const struct multipliers *k, struct message message, uint8_t *rest)
{
    return k == &t10 ? fold_narrow(k, true, &message, rest) : fold_narrow(k, false, &message, rest);
}

WIDE static size_t run_wide(const struct multipliers *k, struct message message, uint8_t *rest)
{
    return k == &t10 ? fold_wide(k, true, &message, rest) : fold_wide(k, false, &message, rest);
}

// How many of the message's first bytes REST stands for; 0 if none were folded.
static size_t fold_message(enum dp_clmul width, const struct multipliers *k, struct message message,
                           uint8_t rest[REST_BYTES])
{
    if (width == DP_CLMUL_256 && message.size_bytes >= 128)
        return run_wide(k, message, rest);
    return width != DP_CLMUL_NONE && message.size_bytes >= 64 ? run_narrow(k, message, rest) : 0;
}
#else
enum dp_clmul dp_clmul_available(void)
{
    return DP_CLMUL_NONE;
}

bool dp_clmul_is_emulated(void)
{
    return false;
}

static size_t fold_message(enum dp_clmul width, const struct multipliers *k, struct message message,
                           uint8_t rest[REST_BYTES])
{
    (void)width, (void)k, (void)message, (void)rest;
    return 0;
}
#endif

uint16_t dp_crc16_clmul(enum dp_clmul width, uint16_t crc, const uint8_t *data, size_t size_bytes)
{
    uint8_t rest[REST_BYTES];
    const size_t done =
        fold_message(width, &t10, (struct message){__builtin_bswap16(crc), data, size_bytes}, rest);
    if (done != 0)
        crc = dp_crc16_portable(0, rest, sizeof rest);
    return done == size_bytes ? crc : dp_crc16_portable(crc, data + done, size_bytes - done);
}

uint32_t dp_crc32_clmul(enum dp_clmul width, uint32_t crc, const uint8_t *data, size_t size_bytes)
{
    uint8_t rest[REST_BYTES];
    const size_t done =
        fold_message(width, &ethernet, (struct message){~crc, data, size_bytes}, rest);
    if (done != 0)
        crc = dp_crc32_portable(UINT32_MAX, rest, sizeof rest);
    return dp_crc32_portable(crc, data + done, size_bytes - done);
}

uint32_t dp_crc32c_clmul(enum dp_clmul width, uint32_t crc, const uint8_t *data, size_t size_bytes)
{
    uint8_t rest[REST_BYTES];
    const size_t done =
        fold_message(width, &castagnoli, (struct message){~crc, data, size_bytes}, rest);
    if (done != 0)
        crc = dp_crc32c_portable(UINT32_MAX, rest, sizeof rest);
    return dp_crc32c_portable(crc, data + done, size_bytes - done);
}

uint64_t dp_crc64_clmul(enum dp_clmul width, uint64_t crc, const uint8_t *data, size_t size_bytes)
{
    uint8_t rest[REST_BYTES];
    const size_t done = fold_message(width, &nvme, (struct message){~crc, data, size_bytes}, rest);
    if (done != 0)
        crc = dp_crc64_portable(UINT64_MAX, rest, sizeof rest);
    return dp_crc64_portable(crc, data + done, size_bytes - done);
}
