/* What one running dchkd consists of. The supervisor makes it, and each worker inherits it. */
#pragma once

#include "server/board.h"
#include "server/config/config.h"
#include "server/log.h"
#include "server/sockets.h"

struct instance {
    const char *config_path;
    struct config *first;    /* as at the start; its startup part is the one in force */
    struct config *reloaded; /* the last that was good, or NULL */
    uint64_t config_version; /* of that on the board */
    struct sockets sockets;
    struct log *log;
    struct limiter *limiter;
    struct board *board;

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
