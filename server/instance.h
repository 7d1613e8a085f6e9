/* What one running dchkd consists of. The supervisor makes it, and each worker inherits it. */
#pragma once

#include "common/log.h"
#include "server/config.h"
#include "server/shared_state.h"
#include "server/sockets.h"
#include "server/xdp_listener.h"

struct instance {
    const char *config_path;
    struct config *first;    /* as at the start; its startup part is the one in force */
    struct config *reloaded; /* the last that was good, or NULL */
    uint64_t config_version; /* of that in the shared state */
    struct sockets sockets;
    struct xdp_listener xdp;
    struct log *log;
    struct limiter *limiter;
    struct shared_state *shared;

    /* Kept by the supervisor alone. */
    utc_t started;
    uint32_t workers_running;
    uint64_t worker_restarts;
    uint64_t reloads;
    bool last_reload_failed;
};

static inline const struct config *instance_config(const struct instance *instance)
{
    return instance->reloaded ? instance->reloaded : instance->first;
}
