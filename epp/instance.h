/* What the parts of a running dchk-epp share. Only the event loop's thread touches it. */
#pragma once

#include "epp/config.h"
#include "epp/connection.h"
#include "epp/queue/writer.h"
#include "epp/registry.h"
#include "epp/session.h"
#include "epp/wire/command.h"

struct epp_counters {
    uint64_t commands[EPP_COMMAND_KINDS][EPP_CODES];
    uint64_t checked[IRIS_RESULTS];
    uint64_t connections[EPP_CONNECTION_ENDS];
    uint64_t reloads;
};

struct epp_instance {
    const char *config_path;
    struct log *log;
    struct epp_config *first;  /* as at the start */
    struct epp_config *config; /* the newest, which may be the first; keep no pointer into it */
    SSL_CTX *tls;
    bool last_reload_failed;

    struct event_base *base;
    struct epp_registry registry;
    struct epp_queue_writer writer;
    struct epp_thread_pool *passwords;
    struct epp_sessions sessions;

    struct writer out; /* every answer is written here, and sent before the next is begun */
    utc_t started;
    uint64_t transactions;
    struct epp_counters counters;
};
