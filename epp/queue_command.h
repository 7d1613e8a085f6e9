/* dchk-epp queue: lists and acknowledges messages, whether or not the server runs. */
#pragma once

#include "common/error.h"

struct epp_queue_options {
    const char *config_path;
    const char *registrar; /* NULL for all */
    bool json;
    uint64_t acknowledge; /* a message's id; 0 to list */
};

bool epp_queue_command(const struct epp_queue_options *options, struct error *error);
