/* The two protocols of a service manager: sd_listen_fds(3) and sd_notify(3). */
#pragma once

#include <stddef.h>

#define SYSTEMD_FIRST_SOCKET 3

/* How many descriptors were passed to this process, from SYSTEMD_FIRST_SOCKET on. */
size_t systemd_socket_count(void);

/* Sends a state, such as "READY=1", if a manager is listening. */
void systemd_notify(const char *state);

/* Says that a reload begins. "READY=1" says that it is over. */
void systemd_notify_reloading(void);
