/*
 * The listening sockets. They belong to the supervisor, so that what arrives while a worker is
 * being replaced waits for the next one.
 */
#pragma once

#include "server/config.h"

struct sockets {
    int *udp; /* one row of `per_worker` for each worker, or one row for all if is_inherited */
    size_t count;
    size_t per_worker;
    bool is_inherited; /* from the service manager, in the place of `listen` */
    int http;          /* or -1 */
};

/* Call sockets_close() whether it succeeds or not. */
bool sockets_open(struct sockets *sockets, const struct config_startup *config, size_t workers,
                  struct error *error);
void sockets_close(struct sockets *sockets);

static inline const int *sockets_of_worker(const struct sockets *sockets, size_t worker)
{
    return sockets->udp + (sockets->is_inherited ? 0 : worker * sockets->per_worker);
}

/* Where a socket is bound. */
union address sockets_address(int socket);

/* Whether it is bound to all addresses, so that each datagram says which one was asked. */
bool sockets_is_wildcard(int socket);

/* Datagrams that the kernel has dropped for want of room, on all sockets since they were made. */
uint64_t sockets_kernel_drops(const struct sockets *sockets);
