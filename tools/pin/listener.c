#include "tools/pin/listener.h"

#include "common/tcp.h"

/* A port that the kernel finds free for TCP may be in use for UDP. */
#define PORT_TRIES 16

bool listener_start(struct listener *listener, struct event_base *base, union address address,
                    struct request_queue *queue, struct error *error)
{
    for (int tries = address_port(&address) == 0 ? PORT_TRIES : 1; tries > 0; tries--) {
        const int socket = tcp_listen(&address, error);
        if (socket < 0)
            return false;
        getsockname(socket, &listener->address.any, &(socklen_t){sizeof listener->address});
        if ((listener->tcp = listen_tcp_start(base, socket, queue, error)) &&
            (listener->udp = listen_udp_start(base, &listener->address, queue, error)))
            return true;
        listener_stop(listener);
    }
    return false;
}

void listener_stop(struct listener *listener)
{
    listen_udp_stop(listener->udp);
    listen_tcp_stop(listener->tcp);
    *listener = (struct listener){0};
}
