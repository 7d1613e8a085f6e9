#include "common/tcp.h"

#include <errno.h>
#include <unistd.h>

static bool turn_on(int socket, int level, int name)
{
    return setsockopt(socket, level, name, &(int){1}, sizeof(int)) == 0;
}

static int listen_on(const union address *address, bool is_dual, struct error *error)
{
    const int family = address->any.sa_family;
    const int listener = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 && turn_on(listener, SOL_SOCKET, SO_REUSEADDR) &&
        (family == AF_INET || is_dual || turn_on(listener, IPPROTO_IPV6, IPV6_V6ONLY)) &&
        bind(listener, &address->any, address_size(address)) == 0 &&
        listen(listener, SOMAXCONN) == 0)
        return listener;

    const int number = errno;
    const char *cure = number == EACCES          ? "; start as root, or use a port above 1023"
                       : number == EADDRINUSE    ? "; is another server running?"
                       : number == EADDRNOTAVAIL ? "; this machine does not have that address"
                                                 : "";
    error_set(error, "cannot listen on %s (TCP): %s%s", address_format(address).text,
              strerror(number), cure);
    if (listener >= 0)
        close(listener);
    return -1;
}

int tcp_listen(const union address *address, struct error *error)
{
    return listen_on(address, false, error);
}

int tcp_listen_dual(union address *address, struct error *error)
{
    const int listener = listen_on(address, true, error);
    if (listener >= 0)
        getsockname(listener, &address->any, &(socklen_t){sizeof *address});
    return listener;
}
