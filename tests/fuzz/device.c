// SPDX-License-Identifier: BSD-2-Clause
// Whole commands against a drive whose replies the input changes.
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/macros.h"
#include "fuzz/fuzz.h"
#include "scsi/cdb.h"
#include "transport/transport.h"

// After this many commands the drive vanishes, which ends the wait for an endless format.
enum { MOST_COMMANDS = 600, MOST_RULES = 32, ANY = 0xFF };

enum lie { LIE_DATA, LIE_SENSE, LIE_STATUS, LIE_LENGTH, LIES };

// In the input, a byte for each number; then the size of the text, and the text.
struct rule {
    uint8_t opcode;
    uint8_t page;  // byte 2 of the CDB, or ANY
    uint8_t after; // this many such commands are answered truly
    uint8_t times; // or ANY
    uint8_t lie;
    uint8_t offset_bytes;
    struct fuzz_input text;
    atomic_uint seen;
};

struct liar {
    struct dp_transport transport;
    struct dp_transport *honest;
};

static struct {
    bool active;
    struct rule rules[MOST_RULES];
    size_t rule_count;
    atomic_uint commands;
} script;

static bool applies(struct rule *rule, const struct dp_request *request)
{
    if (rule->opcode != request->cdb[0] || (rule->page != ANY && rule->page != request->cdb[2]))
        return false;
    const unsigned seen = rule->seen++;
    return seen >= rule->after && (rule->times == ANY || seen - rule->after < rule->times);
}

static void change_data(const struct rule *rule, const struct dp_request *request,
                        struct dp_reply *reply)
{
    const size_t end = DP_MIN(rule->offset_bytes + rule->text.size_bytes, request->data_bytes);
    if (request->direction != DP_DATA_IN || end < rule->offset_bytes)
        return;
    memcpy(request->data_in + rule->offset_bytes, rule->text.bytes, end - rule->offset_bytes);
    *reply = (struct dp_reply){.residual_bytes =
                                   DP_MIN(reply->residual_bytes, request->data_bytes - end)};
}

static void tell(const struct rule *rule, const struct dp_request *request, struct dp_reply *reply)
{
    struct fuzz_input text = rule->text;
    switch (rule->lie % LIES) {
    case LIE_DATA:
        change_data(rule, request, reply);
        break;
    case LIE_SENSE:
        reply->status = DP_SCSI_CHECK_CONDITION;
        reply->sense_bytes = (uint8_t)DP_MIN(text.size_bytes, sizeof reply->sense);
        memcpy(reply->sense, text.bytes, reply->sense_bytes);
        break;
    case LIE_STATUS:
        reply->status = (uint8_t)fuzz_take_number(&text, 1);
        reply->host_status = (uint8_t)fuzz_take_number(&text, 1);
        reply->os_error = (int)fuzz_take_number(&text, 1);
        break;
    default:
        // Drivers also report more left over than was asked for.
        reply->residual_bytes = request->data_bytes - rule->offset_bytes;
    }
}

static void execute(struct dp_transport *self, const struct dp_request *request,
                    struct dp_reply *reply)
{
    struct dp_transport *honest = ((struct liar *)self)->honest;
    if (script.commands++ >= MOST_COMMANDS) {
        *reply = (struct dp_reply){.host_status = DP_HOST_NO_CONNECT};
        return;
    }
    honest->execute(honest, request, reply);
    for (size_t i = 0; i < script.rule_count; i++) {
        if (applies(&script.rules[i], request))
            tell(&script.rules[i], request, reply);
    }
}

static void close_liar(struct dp_transport *self)
{
    struct liar *liar = (struct liar *)self;
    liar->honest->close(liar->honest);
    free(liar);
}

static bool make_writable(struct dp_transport *self, struct dp_error *error)
{
    struct dp_transport *honest = ((struct liar *)self)->honest;
    return honest->make_writable(honest, error);
}

static struct dp_transport *corrupt(struct dp_transport *honest);

static struct dp_transport *clone_liar(struct dp_transport *self, struct dp_error *error)
{
    struct dp_transport *honest = ((struct liar *)self)->honest;
    return corrupt(honest->clone(honest, error));
}

static struct dp_transport *corrupt(struct dp_transport *honest)
{
    if (honest == NULL || !script.active)
        return honest;
    struct liar *liar = malloc(sizeof *liar);
    FUZZ_REQUIRE(liar != NULL);
    *liar = (struct liar){{execute, clone_liar, close_liar, make_writable}, honest};
    return &liar->transport;
}

// The linker puts this in the place of dp_emu_open.
struct dp_transport *__real_dp_emu_open(const char *path, bool writable, struct dp_error *error);
struct dp_transport *__wrap_dp_emu_open(const char *path, bool writable, struct dp_error *error);

struct dp_transport *__wrap_dp_emu_open(const char *path, bool writable, struct dp_error *error)
{
    return corrupt(__real_dp_emu_open(path, writable, error));
}

static void read_script(struct fuzz_input input)
{
    script.active = true;
    script.commands = 0;
    for (script.rule_count = 0; script.rule_count < MOST_RULES && input.size_bytes != 0;) {
        uint8_t head[7];
        for (size_t i = 0; i < sizeof head; i++)
            head[i] = (uint8_t)fuzz_take_number(&input, 1);
        script.rules[script.rule_count++] = (struct rule){head[0],
                                                          head[1],
                                                          head[2],
                                                          head[3],
                                                          head[4],
                                                          head[5],
                                                          .text = fuzz_take(&input, head[6])};
    }
}

void fuzz_device(struct fuzz_input input)
{
    static const char *const lines[] = {
        "info disk -vv",
        "info disk --json --evidence evidence",
        "scan disk --count 24 --queue-depth 1 --spin-up -v",
        "scan disk --count 24 --queue-depth 1 --method verify --state state --json",
        "read disk --lba 1 --count 2",
        "write disk --pattern random --check --count 16 --queue-depth 1",
        "seal disk --count 16 --queue-depth 1",
        "inject disk --fault guard --lba 3 --json",
        "format disk --type 2 --block-size 4096",
        "selftest disk --lba 3 --undo undo",
        "format disk --wait --json",
        "format disk --type 1 --dry-run",
    };
    const char *line = lines[fuzz_take_number(&input, 1) % DP_COUNT(lines)];
    read_script(input);
    fuzz_renew_disk("template.disk");
    unlink("evidence");
    unlink("state");
    unlink("undo");
    fuzz_command(line);
    // Whatever a drive says, the state that was saved of it can be read again.
    if (access("state", F_OK) == 0)
        FUZZ_REQUIRE(fuzz_command("report state") != DP_USAGE);
}
