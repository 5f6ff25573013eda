// SPDX-License-Identifier: BSD-2-Clause
// Replies whose meaning depends on the command that got them.
#include "dev/scsi/scsi.h"
#include "support/unit.h"

static const struct dp_block_command writing = {.verb = DP_CDB_WRITE, .cdb_bytes = 32};
static const struct dp_block_command reading = {.verb = DP_CDB_READ, .cdb_bytes = 32};

static enum dp_outcome_kind kind_after(struct dp_request request, const char *sense_hex)
{
    struct dp_reply reply = {.status = DP_SCSI_CHECK_CONDITION};
    reply.sense_bytes = (uint8_t)unit_hex(sense_hex, reply.sense, sizeof reply.sense);
    return dp_outcome_of(&request, &reply).kind;
}

UNIT_TEST(a_deferred_error_fails_a_write_or_a_flush_but_no_read)
{
    assert_int_equal(kind_after(dp_cdb_synchronize_cache(), "73 03 0c 02"), DP_OUT_LOST_WRITE);
    assert_int_equal(kind_after(dp_cdb_blocks(&writing), "73 03 0c 02"), DP_OUT_LOST_WRITE);
    assert_int_equal(kind_after(dp_cdb_blocks(&writing), "73 01 0c 01"), DP_OUT_ATTENTION);
    assert_int_equal(kind_after(dp_cdb_blocks(&reading), "73 03 0c 02"), DP_OUT_ATTENTION);
}

UNIT_TEST(an_unaligned_write_that_a_read_is_told_of_is_a_link_error)
{
    assert_int_equal(kind_after(dp_cdb_blocks(&reading), "72 05 21 04"), DP_OUT_LINK);
    assert_int_equal(kind_after(dp_cdb_blocks(&writing), "72 05 21 04"), DP_OUT_ILLEGAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_deferred_error_fails_a_write_or_a_flush_but_no_read),
        cmocka_unit_test(an_unaligned_write_that_a_read_is_told_of_is_a_link_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
