// SPDX-License-Identifier: BSD-2-Clause
// How a command declares its options; help, parsing and checking all follow from it.
#ifndef DP_CLI_OPTION_H
#define DP_CLI_OPTION_H

#include <stdbool.h>
#include <stdint.h>

enum dp_option_kind {
    DP_OPTION_FLAG,
    DP_OPTION_NUMBER,
    DP_OPTION_SIZE,     // in bytes
    DP_OPTION_DURATION, // in milliseconds
    DP_OPTION_CHOICE,   // its number is the index in choices
    DP_OPTION_TEXT,
};

struct dp_option {
    const char *name;
    char letter;
    enum dp_option_kind kind;
    const char *value_name; // FILE, DIR and TARGET also tell the shells what to complete
    const char *help;
    uint64_t min;
    uint64_t max;               // 0 for no limit
    const char *const *choices; // NULL-ended; for text, suggestions; for a quantity, "no limit"
    bool required;
    bool repeats; // otherwise a value given twice is a usage error
};

// Every command takes these four.
extern const struct dp_option dp_opt_json, dp_opt_quiet, dp_opt_verbose, dp_opt_help;

#endif
