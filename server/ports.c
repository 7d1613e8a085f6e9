#include "server/ports.h"

#include <stdlib.h>

/* While some ports keep giving batches, the others are looked at this often. */
#define BATCHES_PER_POLL 8
#define BACKLOG_POLL_MS 1

static void add_port(struct ports *ports, struct batch_port *port)
{
    ports->watched[ports->count] = (struct pollfd){port->descriptor, POLLIN, 0};
    ports->all[ports->count++] = port;
}

bool ports_open(struct ports *ports, const struct instance *instance, size_t worker)
{
    const int *sockets = sockets_of_worker(&instance->sockets, worker);
    ports->buffers = udp_buffers_new();
    for (size_t i = 0; i < instance->sockets.per_worker; i++) {
        ports->sockets[i] = udp_port_on(sockets[i], ports->buffers);
        add_port(ports, &ports->sockets[i].port);
    }
    if (xdp_listener_queue(&instance->xdp, worker)) {
        xdp_port_start(&ports->xdp, &instance->xdp, worker, sockets,
                       &instance->shared->workers[worker]);
        add_port(ports, &ports->xdp.port);
    }
    return ports->buffers;
}

void ports_close(struct ports *ports)
{
    free(ports->buffers);
}

void ports_serve(struct ports *ports, ports_handler *serve, void *context)
{
    if (ports->count == 1) {
        serve(context, ports->all[0], true);
        return;
    }
    if (poll(ports->watched, ports->count, ports->xdp.port.has_backlog ? BACKLOG_POLL_MS : -1) < 0)
        return;
    bool busy = true;
    for (int round = 0; busy && round < BATCHES_PER_POLL; round++) {
        busy = false;
        for (size_t i = 0; i < ports->count; i++) {
            struct batch_port *port = ports->all[i];
            if ((ports->watched[i].revents || port->has_backlog) && serve(context, port, false))
                busy = true;
            else
                ports->watched[i].revents = 0;
        }
    }
}

void ports_refresh(struct ports *ports)
{
    if (ports->xdp.queue)
        xdp_interface_refresh_mtu(&ports->xdp.interface, ports->sockets->port.descriptor);
}
