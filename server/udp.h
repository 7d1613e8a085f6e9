/* The ordinary port: a UDP socket, with one system call for each batch in and each batch out. */
#pragma once

#include "server/batch.h"

/* Where requests are received. All the ports of one worker share it, and one batch. */
struct udp_buffers;

/* For free(). NULL when out of memory. */
struct udp_buffers *udp_buffers_new(void);

struct udp_port {
    struct batch_port port;
    struct udp_buffers *buffers;
    bool is_wildcard; /* so that replies must be told to leave from the address that was asked */
};

struct udp_port udp_port_on(int socket, struct udp_buffers *buffers);
