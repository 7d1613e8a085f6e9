/*
 * bench-echo HOST:PORT: the least that a UDP server can cost. It answers each datagram with 400
 * bytes, of which the first three, where IRIS-LWZ has its ID, are the request's own.
 */
#include <stdio.h>

#include "common/address.h"
#include "loadgen/bench/echo.h"
#include "proto/lwz.h"

#define BATCH 64

struct slot {
    union address peer;
    struct iovec request, reply;
    char reply_bytes[ECHO_REPLY];
    char request_bytes[LWZ_MAX_PACKET];
};

static void echo_batch(int socket, struct slot *slots, struct mmsghdr *in, struct mmsghdr *out)
{
    int count = recvmmsg(socket, in, BATCH, MSG_WAITFORONE, NULL);
    for (int i = 0; i < count; i++)
        memcpy(slots[i].reply_bytes, slots[i].request_bytes, LWZ_RESPONSE_DESCRIPTOR);
    for (int sent = 0; sent < count;) {
        int more = sendmmsg(socket, out + sent, (unsigned)(count - sent), 0);
        sent += more > 0 ? more : 1;
    }
}

int main(int argc, char **argv)
{
    union address address;
    struct error error;
    if (argc != 2 || !address_parse(text_of(argv[1]), 0, &address, &error)) {
        fputs("usage: bench-echo HOST:PORT\n", stderr);
        return 2;
    }
    const int buffer_bytes = 4 << 20;
    int udp = socket(address.any.sa_family, SOCK_DGRAM, 0);
    if (udp < 0 || setsockopt(udp, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes) < 0 ||
        bind(udp, &address.any, address_size(&address)) < 0) {
        perror("bench-echo");
        return 1;
    }

    static struct slot slots[BATCH];
    struct mmsghdr in[BATCH], out[BATCH];
    for (int i = 0; i < BATCH; i++) {
        struct slot *slot = &slots[i];
        slot->request = (struct iovec){slot->request_bytes, sizeof slot->request_bytes};
        slot->reply = (struct iovec){slot->reply_bytes, sizeof slot->reply_bytes};
        in[i].msg_hdr = out[i].msg_hdr = (struct msghdr){
            .msg_name = &slot->peer, .msg_namelen = address_size(&address), .msg_iovlen = 1};
        in[i].msg_hdr.msg_iov = &slot->request;
        out[i].msg_hdr.msg_iov = &slot->reply;
    }
    fputs("bench-echo: ready\n", stderr);
    for (;;)
        echo_batch(udp, slots, in, out);
}
