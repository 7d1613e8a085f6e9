/* bench-xdp_echo HOST:PORT INTERFACE: bench-echo through AF_XDP, on the interface's first queue. */
#include <poll.h>
#include <stdio.h>

#include "common/xdp/device.h"
#include "loadgen/bench/echo.h"
#include "proto/lwz.h"

#define BATCH 64

static size_t echo_batch(struct xdp_queue *queue)
{
    static char reply[ECHO_REPLY];
    struct text frames[BATCH];
    const size_t count = xdp_queue_receive(queue, frames, BATCH);
    for (size_t i = 0; i < count; i++) {
        struct frame_end client, server;
        struct text request;
        xdp_queue_prefetch(frames, i, count);
        if (!frame_read(frames[i], &client, &server, &request) ||
            request.length < LWZ_RESPONSE_DESCRIPTOR)
            continue;
        memcpy(reply, request.data, LWZ_RESPONSE_DESCRIPTOR);
        xdp_queue_add(queue, &server, &client, 0, (struct text){reply, sizeof reply});
    }
    xdp_queue_release(queue);
    xdp_queue_send(queue);
    return count;
}

int main(int argc, char **argv)
{
    struct xdp_filter_rules rules = {.count = 1};
    struct xdp_interface interface;
    struct xdp_device *device = NULL;
    struct error error = {"usage: bench-xdp_echo HOST:PORT INTERFACE"};
    if (argc != 3 || !address_parse(text_of(argv[1]), 0, rules.endpoints, &error) ||
        !xdp_interface_find(&interface, argv[2], &error) ||
        !(device = xdp_device_open(&interface, &rules, &error))) {
        fprintf(stderr, "bench-xdp_echo: %s\n", error.message);
        return 1;
    }
    fputs("bench-xdp_echo: ready\n", stderr);
    for (;;)
        if (echo_batch(device->queues) == 0)
            poll(&(struct pollfd){device->queues->socket, POLLIN, 0}, 1, -1);
}
