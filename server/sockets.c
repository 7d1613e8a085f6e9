#include "server/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/sock_diag.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/systemd.h"
#include "common/tcp.h"

/* The kernel doubles it. It then holds about 6,000 small requests: 40 ms at full speed. */
#define BUFFER_BYTES (4 << 20)

static bool set_option(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof value) == 0;
}

static int get_option(int socket, int name)
{
    int value = -1;
    getsockopt(socket, SOL_SOCKET, name, &value, &(socklen_t){sizeof value});
    return value;
}

union address sockets_address(int socket)
{
    union address address = {0};
    getsockname(socket, &address.any, &(socklen_t){sizeof address});
    return address;
}

bool sockets_is_wildcard(int socket)
{
    const union address address = sockets_address(socket);
    const struct prefix host = prefix_of(&address);
    return host.high == 0 && host.low == 0;
}

/* Past the system's limit if we may, else up to it. A larger buffer is left alone. */
static void enlarge(int socket, int name, int forced_name)
{
    if (get_option(socket, name) < 2 * BUFFER_BYTES &&
        !set_option(socket, SOL_SOCKET, forced_name, BUFFER_BYTES) &&
        get_option(socket, name) < BUFFER_BYTES)
        set_option(socket, SOL_SOCKET, name, BUFFER_BYTES);
}

static bool tune(int socket)
{
    const bool is_v6 = get_option(socket, SO_DOMAIN) == AF_INET6;
    enlarge(socket, SO_RCVBUF, SO_RCVBUFFORCE);
    enlarge(socket, SO_SNDBUF, SO_SNDBUFFORCE);
    /* With RECVERR, which an inherited socket might have, unread ICMP errors keep poll() awake. */
    return fcntl(socket, F_SETFL, 0) == 0 && set_option(socket, IPPROTO_IP, IP_RECVERR, 0) &&
           (!is_v6 || set_option(socket, IPPROTO_IPV6, IPV6_RECVERR, 0)) &&
           set_option(socket, is_v6 ? IPPROTO_IPV6 : IPPROTO_IP,
                      is_v6 ? IPV6_RECVPKTINFO : IP_PKTINFO, sockets_is_wildcard(socket));
}

/* `sharing` is SO_REUSEPORT or 0. Returns the socket, or -1. */
static int bind_to(const union address *address, int sharing, struct error *error)
{
    const int family = address->any.sa_family;
    int bound = socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (bound >= 0 && (sharing == 0 || set_option(bound, SOL_SOCKET, sharing, 1)) &&
        (family == AF_INET || set_option(bound, IPPROTO_IPV6, IPV6_V6ONLY, 1)) &&
        bind(bound, &address->any, address_size(address)) == 0 && tune(bound))
        return bound;

    const char *cure = errno == EACCES          ? "; start as root, or use a port above 1023"
                       : errno == EADDRINUSE    ? "; is another dchkd running?"
                       : errno == EADDRNOTAVAIL ? "; this machine does not have that address"
                       : errno == EMFILE        ? "; raise the limit, or use fewer workers"
                                                : "";
    error_set(error, "cannot listen on %s (UDP): %s%s", address_format(address).text,
              strerror(errno), cure);
    if (bound >= 0)
        close(bound);
    return -1;
}

static bool inherit(struct sockets *sockets, struct error *error)
{
    for (size_t i = 0; i < sockets->per_worker; i++) {
        const int passed = SYSTEMD_FIRST_SOCKET + (int)i;
        if (i == CONFIG_MAX_LISTEN || get_option(passed, SO_PROTOCOL) != IPPROTO_UDP)
            return error_set(error,
                             "cannot use the passed descriptor %d: the socket unit may hold up to "
                             "%d ListenDatagram addresses, and nothing else",
                             passed, CONFIG_MAX_LISTEN);
        sockets->udp[sockets->count++] = passed;
        if (!tune(passed))
            return error_system(error, "cannot set up the passed descriptor %d", passed);
    }
    return true;
}

static bool bind_all(struct sockets *sockets, const struct config_startup *config, size_t workers,
                     struct error *error)
{
    const bool shares = workers > 1;
    /* SO_REUSEPORT would let us join another server unnoticed, and take half of its clients. */
    for (size_t i = 0; shares && i < config->listen.count; i++) {
        int probe = bind_to(&config->listen.items[i], 0, error);
        if (probe < 0)
            return false;
        close(probe);
    }
    for (size_t i = 0; i < workers * config->listen.count; i++) {
        const union address *address = &config->listen.items[i % config->listen.count];
        int bound = bind_to(address, shares ? SO_REUSEPORT : 0, error);
        if (bound < 0)
            return false;
        sockets->udp[sockets->count++] = bound;
    }
    return true;
}

bool sockets_open(struct sockets *sockets, const struct config_startup *config, size_t workers,
                  struct error *error)
{
    const size_t passed = systemd_socket_count();
    *sockets = (struct sockets){
        .per_worker = passed > 0 ? passed : config->listen.count,
        .is_inherited = passed > 0,
        .http = -1,
    };
    sockets->udp = calloc(workers * sockets->per_worker, sizeof *sockets->udp);
    if (!sockets->udp)
        return error_set(error, "out of memory");
    if (!(sockets->is_inherited ? inherit(sockets, error)
                                : bind_all(sockets, config, workers, error)))
        return false;
    if (config->metrics.count == 0)
        return true;
    sockets->http = tcp_listen(&config->metrics.items[0], error);
    return sockets->http >= 0;
}

void sockets_close(struct sockets *sockets)
{
    for (size_t i = 0; i < sockets->count; i++)
        close(sockets->udp[i]);
    if (sockets->udp && sockets->http >= 0)
        close(sockets->http);
    free(sockets->udp);
    *sockets = (struct sockets){.http = -1};
}

uint64_t sockets_kernel_drops(const struct sockets *sockets)
{
    uint64_t drops = 0;
    for (size_t i = 0; i < sockets->count; i++) {
        uint32_t memory[SK_MEMINFO_VARS] = {0};
        getsockopt(sockets->udp[i], SOL_SOCKET, SO_MEMINFO, memory, &(socklen_t){sizeof memory});
        drops += memory[SK_MEMINFO_DROPS];
    }
    return drops;
}
