/*
 * The XDP program, which runs in the driver and chooses the frames that go to our queues. It takes
 * only plain, whole UDP datagrams of the given endpoints. Everything else goes on to the kernel.
 *
 * It is assembled here, with the addresses as constants, so the build needs no BPF compiler.
 */
#pragma once

#include <linux/bpf.h>

#include "common/xdp/frame.h"

#define XDP_FILTER_MAX_ENDPOINTS 128
#define XDP_FILTER_ENDPOINT_INSTRUCTIONS 112 /* at most */

struct xdp_filter_rules {
    bool by_source; /* for a client: take what comes from the endpoints, not what goes to them */
    size_t count;
    union address endpoints[XDP_FILTER_MAX_ENDPOINTS];
};

struct xdp_filter {
    size_t length;
    struct bpf_insn instructions[(XDP_FILTER_MAX_ENDPOINTS + 1) * XDP_FILTER_ENDPOINT_INSTRUCTIONS];
};

/* `mac` is the interface's. `sockets` is the descriptor of an XSKMAP, with a socket for a queue. */
void xdp_filter_assemble(struct xdp_filter *filter, const struct xdp_filter_rules *rules,
                         const uint8_t mac[FRAME_MAC], int sockets);
