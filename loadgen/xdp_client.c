#include "loadgen/xdp_client.h"

#include <stdlib.h>

#include "common/clock.h"
#include "loadgen/next_hop.h"

bool xdp_client_open(struct xdp_client *client, const char *interface, const union address *server,
                     struct error *error)
{
    const struct xdp_filter_rules rules = {.by_source = true, .count = 1, .endpoints = {*server}};
    struct xdp_interface found;
    if (!xdp_device_is_supported(error) || !xdp_interface_find(&found, interface, error) ||
        !next_hop_find(server, &found, client->server.mac, error) ||
        !(client->device = xdp_device_open(&found, &rules, error)))
        return error_prefix(error, "--xdp");
    memcpy(client->local.mac, found.mac, FRAME_MAC);
    client->server.address = *server;
    client->room = frame_room(server, found.mtu);
    client->watched = calloc(1 + found.queue_count, sizeof *client->watched);
    if (!client->watched)
        return error_set(error, "out of memory");
    for (size_t i = 0; i < found.queue_count; i++)
        client->watched[1 + i] = (struct pollfd){client->device->queues[i].socket, POLLIN, 0};
    return true;
}

void xdp_client_close(struct xdp_client *client)
{
    xdp_device_close(client->device);
    free(client->watched);
}

/* One queue is enough for sending. Replies come to whichever the network card chooses. */
bool xdp_client_add(struct xdp_client *client, const union address *from, struct text query)
{
    client->local.address = *from;
    return query.length <= client->room && xdp_queue_add(client->device->queues, &client->local,
                                                         &client->server, ++client->id, query);
}

void xdp_client_send(struct xdp_client *client)
{
    xdp_queue_send(client->device->queues);
}

size_t xdp_client_receive(struct xdp_client *client, struct xdp_client_reply replies[BURST_MAX])
{
    const struct xdp_device *device = client->device;
    if (xdp_queue_has_backlog(device->queues))
        xdp_client_send(client);
    xdp_queue_release(&device->queues[client->turn]);
    struct text frames[BURST_MAX];
    size_t count = 0;
    for (uint32_t i = 0; count == 0 && i < device->interface.queue_count; i++) {
        client->turn = (client->turn + 1) % device->interface.queue_count;
        count = xdp_queue_receive(&device->queues[client->turn], frames, BURST_MAX);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        struct frame_end from;
        xdp_queue_prefetch(frames, i, count);
        kept += frame_read(frames[i], &from, &replies[kept].to, &replies[kept].payload);
    }
    return kept;
}

void xdp_client_wait(struct xdp_client *client, int other, int64_t time)
{
    client->watched[0] = (struct pollfd){other, POLLIN, 0};
    ppoll(client->watched, 1 + client->device->interface.queue_count,
          &(struct timespec){time / CLOCK_SECOND, time % CLOCK_SECOND}, NULL);
}
