// SPDX-License-Identifier: BSD-2-Clause
// The emulated disk's file: damaged, shared, and written under a kill.
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/random.h"
#include "base/text.h"
#include "support/rig.h"

static struct rig rig;

static void assert_refused(const char *words)
{
    struct dp_error error = {0};
    const int fd = open(rig.path.text, O_RDONLY);
    assert_true(dp_emu_is_disk(fd));
    close(fd);
    assert_null(dp_emu_open(rig.path.text, false, &error));
    assert_int_equal(error.status, DP_USAGE);
    assert_non_null(strstr(error.message, words));
}

static void poke(off_t offset, uint8_t value)
{
    const int fd = open(rig.path.text, O_WRONLY);
    assert_int_equal(pwrite(fd, &value, 1, offset), 1);
    close(fd);
}

UNIT_TEST(a_spoilt_file_is_recognised_and_refused)
{
    rig_create_small(&rig, 1, NULL);
    assert_int_equal(truncate(rig.path.text, 500000), 0);
    assert_refused("truncated");
    assert_int_equal(rig_do(&rig, "2f 0 0 0 03 e0 0 0 1 0"), 0x044400);
    poke(3584 + 8, 2);
    assert_refused("damaged header");
    poke(19, 3);
    assert_refused("newer dpscan");
    assert_int_equal(truncate(rig.path.text, 16), 0);
    assert_refused("truncated");
}

UNIT_TEST(the_sample_of_version_1_still_opens)
{
    const char *source = getenv("DPSCAN_SRCDIR");
    DP_FORMAT(rig.path.text, "%s/tests/samples/emulated-v1.disk", source != NULL ? source : ".");
    rig_reopen(&rig, false);
    assert_int_equal(rig_in(&rig, "12 1 80 0 ff 0", 255), 0);
    assert_memory_equal(rig.data + 4, "SAMPLE1", 7);
    assert_int_equal(rig_do(&rig, "2f 20 0 0 0 0 0 0 2 0"), 0);
    assert_int_equal(rig_do(&rig, "2f 20 0 0 0 2 0 0 1 0"), 0x0B1001);
    assert_int_equal(rig_do(&rig, "2f 20 0 0 0 3 0 0 1 0"), 0x031100);
    assert_int_equal(rig.reply.sense[0], 0x72);
}

UNIT_TEST(a_huge_disk_takes_space_only_where_it_is_written)
{
    struct stat status;
    rig_create(&rig, (struct dp_emu_spec){.blocks = 39063650304,
                                          .format = {.block_bytes = 512, .type = 1}});
    memset(rig.data, 0xFF, 1024);
    // The last block of one segment and the first of the next.
    assert_int_equal(rig_out(&rig, "8a 0 0 0 0 9 0 0 ff ff 0 0 0 2 0 0", 1024), 0);
    assert_int_equal(rig_in(&rig, "88 20 0 0 0 9 0 0 ff fe 0 0 0 4 0 0", 2080), 0);
    assert_hex_equal(rig.data + 511, 10, "00 ff ff ff ff ff ff ff ff ff");
    assert_hex_equal(rig.data + 1032, 8, "e6 a1 00 00 00 00 ff ff");
    assert_hex_equal(rig.data + 1552, 9, "e6 a1 00 00 00 01 00 00 00");
    assert_int_equal(stat(rig.path.text, &status), 0);
    assert_true((uint64_t)status.st_size < 100 * DP_MIB);
}

enum { WORKERS = 4, ROUNDS = 200, SPREAD_BLOCKS = 1 << 20 };

// Block LBA is filled with the byte LBA + 1, or is blank. Returns false on anything else.
static bool write_and_check(struct dp_transport *transport, uint32_t lba, bool writes)
{
    uint8_t block[512];
    struct dp_reply reply;
    struct dp_request request = {.cdb = {writes ? 0x2A : 0x28, [8] = 1},
                                 .cdb_bytes = 10,
                                 .direction = writes ? DP_DATA_OUT : DP_DATA_IN,
                                 .data_in = block,
                                 .data_out = block,
                                 .data_bytes = sizeof block};
    dp_put_be32(request.cdb + 2, lba);
    memset(block, (uint8_t)(lba + 1), sizeof block);
    transport->execute(transport, &request, &reply);
    return reply.status == 0 && memcmp(block, block + 1, sizeof block - 1) == 0 &&
           block[0] == (uint8_t)(lba + 1);
}

struct worker {
    pthread_t thread;
    struct dp_transport *transport;
    uint32_t index;
    bool sound;
};

static void *work(void *argument)
{
    struct worker *worker = argument;
    worker->sound = true;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        const uint32_t lba = round * (SPREAD_BLOCKS / ROUNDS) + worker->index;
        worker->sound &= write_and_check(worker->transport, lba, true) &&
                         write_and_check(worker->transport, lba, false);
    }
    return NULL;
}

// Half are clones, and half open the file for themselves, as another process would.
UNIT_TEST(clones_and_other_openers_add_segments_at_once)
{
    struct worker workers[WORKERS];
    struct dp_error error = {0};
    rig_create(&rig, (struct dp_emu_spec){.blocks = SPREAD_BLOCKS,
                                          .format = {.block_bytes = 512, .type = 1}});
    for (uint32_t i = 0; i < WORKERS; i++) {
        workers[i].index = i;
        workers[i].transport = i % 2 ? rig.transport->clone(rig.transport, &error)
                                     : dp_emu_open(rig.path.text, true, &error);
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (uint32_t i = 0; i < WORKERS; i++) {
        pthread_join(workers[i].thread, NULL);
        workers[i].transport->close(workers[i].transport);
    }
    for (uint32_t i = 0; i < WORKERS; i++) {
        assert_true(workers[i].sound);
        for (uint32_t round = 0; round < ROUNDS; round++)
            assert_true(
                write_and_check(rig.transport, round * (SPREAD_BLOCKS / ROUNDS) + i, false));
    }
}

static void format_and_write_for_ever(void)
{
    struct dp_error error = {0};
    struct dp_transport *transport = dp_emu_open(rig.path.text, true, &error);
    static const uint8_t header[4] = {0};
    const struct dp_request format = {.cdb = {0x04, 0x90},
                                      .cdb_bytes = 6,
                                      .direction = DP_DATA_OUT,
                                      .data_out = header,
                                      .data_bytes = sizeof header};
    struct dp_reply reply;
    while (transport != NULL) {
        transport->execute(transport, &format, &reply);
        for (uint32_t lba = 0; lba < SPREAD_BLOCKS; lba += SPREAD_BLOCKS / 16)
            write_and_check(transport, lba, true);
    }
    _exit(1);
}

UNIT_TEST(a_kill_leaves_sound_blocks_or_a_corrupt_format)
{
    uint64_t seed = 1;
    rig_create(&rig, (struct dp_emu_spec){.blocks = SPREAD_BLOCKS,
                                          .format = {.block_bytes = 512, .type = 1}});
    for (int round = 0; round < 40; round++) {
        const pid_t child = fork();
        assert_true(child >= 0);
        if (child == 0)
            format_and_write_for_ever();
        usleep((useconds_t)(500 + dp_random_next(&seed) % 3000));
        kill(child, SIGKILL);
        waitpid(child, NULL, 0);
        rig_reopen(&rig, true);
        const uint64_t ready = rig_do(&rig, "0 0 0 0 0 0");
        assert_true(ready == 0 || ready == 0x033100);
        for (unsigned segment = 0; segment < 16; segment++) {
            char cdb[64];
            DP_FORMAT(cdb, "2f 20 0 %x 0 0 0 0 2 0", segment);
            assert_int_equal(rig_do(&rig, cdb), ready);
        }
    }
}

UNIT_TEST(random_cdbs_get_an_answer_and_stay_inside_their_buffers)
{
    static const uint8_t opcodes[] = {0x03, 0x04, 0x07, 0x08, 0x0A, 0x12, 0x15, 0x1A, 0x25,
                                      0x28, 0x2A, 0x2F, 0x37, 0x3F, 0x42, 0x4D, 0x55, 0x5A,
                                      0x5E, 0x7F, 0x88, 0x8A, 0x8F, 0x9E, 0x9F, 0xA0, 0xB7};
    uint64_t seed = 2;
    rig_create(&rig, (struct dp_emu_spec){
                         .blocks = 300, .format = {.block_bytes = 512, .type = 1}, .thin = true});
    for (int round = 0; round < 20000; round++) {
        const size_t size = 1 + (size_t)(dp_random_next(&seed) % 1100);
        uint8_t *data = calloc(1, size);
        struct dp_request request = {.cdb = {opcodes[dp_random_next(&seed) % DP_COUNT(opcodes)]},
                                     .cdb_bytes = 32,
                                     .direction = (enum dp_direction)(round % 3),
                                     .data_in = data,
                                     .data_out = data,
                                     .data_bytes = size};
        assert_non_null(data);
        for (int i = 0; i < 3; i++) {
            const uint64_t bits = dp_random_next(&seed);
            request.cdb[1 + bits % 14] = (uint8_t)(bits >> 8 & (bits >> 16));
            data[(bits >> 24) % DP_MIN(size, 16)] = (uint8_t)(bits >> 56);
        }
        rig.transport->execute(rig.transport, &request, &rig.reply);
        free(data);
        assert_true(rig.reply.residual_bytes <= size);
        assert_int_not_equal(rig.reply.sense[12], 0x44);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_spoilt_file_is_recognised_and_refused),
        RIG_TEST(the_sample_of_version_1_still_opens),
        RIG_TEST(a_huge_disk_takes_space_only_where_it_is_written),
        RIG_TEST(clones_and_other_openers_add_segments_at_once),
        RIG_TEST(a_kill_leaves_sound_blocks_or_a_corrupt_format),
        RIG_TEST(random_cdbs_get_an_answer_and_stay_inside_their_buffers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
