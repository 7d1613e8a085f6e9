#include "common/systemd.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/clock.h"

size_t systemd_socket_count(void)
{
    uint64_t pid = 0;
    uint64_t count = 0;
    if (!text_to_number(text_of(getenv("LISTEN_PID")), INT32_MAX, &pid) ||
        pid != (uint64_t)getpid() ||
        !text_to_number(text_of(getenv("LISTEN_FDS")), UINT16_MAX, &count))
        return 0;
    return count;
}

void systemd_notify(const char *state)
{
    const struct text path = text_of(getenv("NOTIFY_SOCKET"));
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (path.length == 0 || path.length > sizeof address.sun_path)
        return;
    memcpy(address.sun_path, path.data, path.length);
    if (address.sun_path[0] == '@')
        address.sun_path[0] = '\0'; /* the abstract namespace */

    int manager = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (manager < 0)
        return;
    sendto(manager, state, strlen(state), MSG_DONTWAIT, (const struct sockaddr *)&address,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + path.length));
    close(manager);
}

void systemd_notify_reloading(void)
{
    char state[64];
    snprintf(state, sizeof state, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_steady() / 1000);
    systemd_notify(state);
}
