#include "loadgen/burst.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/udp.h>

/*
 * Datagrams of one length go down the kernel's stack as one, and are cut apart at its end (UDP
 * GSO). The server receives what it would anyway, and the sender saves most of its work: this is
 * what lets one core out-run a server on another. A segment has to fit the path's MTU.
 */
#define MAX_SEGMENT 1000

struct segmenting {
    _Alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(uint16_t))];
};

/* Keeps the datagrams in order of length. */
void burst_add(struct burst *burst, const struct writer *writer)
{
    size_t place = burst->count++;
    for (; place > 0 && burst->datagrams[place - 1].iov_len > writer->length; place--)
        burst->datagrams[place] = burst->datagrams[place - 1];
    burst->datagrams[place] = (struct iovec){writer->data, writer->length};
}

static void ask_for_segments(struct msghdr *message, struct segmenting *control)
{
    const uint16_t length = (uint16_t)message->msg_iov->iov_len;
    *control = (struct segmenting){0};
    message->msg_control = control;
    message->msg_controllen = sizeof *control;
    struct cmsghdr *header = CMSG_FIRSTHDR(message);
    header->cmsg_level = SOL_UDP;
    header->cmsg_type = UDP_SEGMENT;
    header->cmsg_len = CMSG_LEN(sizeof length);
    memcpy(CMSG_DATA(header), &length, sizeof length);
}

/* Makes messages of the datagrams from `first` on, and returns their number. */
static unsigned pack(struct burst *burst, size_t first, struct segmenting controls[BURST_MAX])
{
    unsigned count = 0;
    for (; first < burst->count; count++) {
        struct iovec *run = &burst->datagrams[first];
        size_t length = 1;
        while (!burst->unsegmented && run->iov_len <= MAX_SEGMENT &&
               first + length < burst->count && run[length].iov_len == run->iov_len)
            length++;
        struct msghdr *message = &burst->messages[count].msg_hdr;
        *message = (struct msghdr){.msg_iov = run, .msg_iovlen = length};
        if (length > 1)
            ask_for_segments(message, &controls[count]);
        first += length;
    }
    return count;
}

/* A connected socket reports an ICMP message as the failure of whichever call comes next. */
static bool is_from_icmp(int failure)
{
    return failure == ECONNREFUSED || failure == EHOSTUNREACH || failure == ENETUNREACH ||
           failure == EHOSTDOWN || failure == EACCES || failure == EMSGSIZE;
}

bool burst_send(struct burst *burst, int socket, struct error *error)
{
    struct segmenting controls[BURST_MAX];
    int failures = 0;
    for (size_t sent = 0; sent < burst->count;) {
        int count = sendmmsg(socket, burst->messages, pack(burst, sent, controls), 0);
        for (int i = 0; i < count; i++)
            sent += burst->messages[i].msg_hdr.msg_iovlen;
        if (count > 0 || errno == EINTR)
            failures = 0;
        else if ((errno == EIO || errno == EINVAL || errno == EMSGSIZE) && !burst->unsegmented)
            burst->unsegmented = true;
        else if (is_from_icmp(errno) && ++failures < BURST_MAX)
            burst->unreachable |= errno != EMSGSIZE;
        else
            return error_system(error, "cannot send");
    }
    burst->count = 0;
    return true;
}

size_t burst_receive(struct burst *burst, int socket)
{
    for (size_t i = 0; i < BURST_MAX; i++) {
        burst->datagrams[i] = (struct iovec){burst->buffers[i], LWZ_MAX_PACKET};
        burst->messages[i].msg_hdr =
            (struct msghdr){.msg_iov = &burst->datagrams[i], .msg_iovlen = 1};
    }
    int count = recvmmsg(socket, burst->messages, BURST_MAX, MSG_DONTWAIT, NULL);
    if (count < 0 && is_from_icmp(errno) && errno != EMSGSIZE)
        burst->unreachable = true;
    return count > 0 ? (size_t)count : 0;
}
