/* The order in which dchk-epp starts and stops. */
#pragma once

#include "common/error.h"

enum epp_server_job {
    EPP_SERVER_SERVE,
    EPP_SERVER_CHECK /* binds nothing, and makes nothing */
};

/* Returns when it is told to stop, or cannot start. */
bool epp_server_run(const char *config_path, enum epp_server_job job, struct error *error);
