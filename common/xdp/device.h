/*
 * AF_XDP on one interface: a socket on each of its queues, and the filter that feeds them. This is
 * the only code that needs libxdp and libbpf, and privileges.
 *
 * The filter is attached through a BPF link. The kernel takes it off when the last process that
 * has the link ends, in whatever way, so a crash leaves the interface as it was.
 */
#pragma once

#include "common/xdp/filter.h"
#include "common/xdp/interface.h"
#include "common/xdp/queue.h"

struct xdp_device {
    struct xdp_interface interface;
    bool is_native; /* the filter runs in the driver, not after the kernel has taken the frame */
    struct xdp_queue *queues; /* interface.queue_count of them */
    struct xdp_device_handles *handles;
    int link;
};

/* False in a build without AF_XDP. */
bool xdp_device_is_supported(struct error *error);

/* NULL on failure. The queues may be used after fork(), and without privileges. */
struct xdp_device *xdp_device_open(const struct xdp_interface *interface,
                                   const struct xdp_filter_rules *rules, struct error *error);
void xdp_device_close(struct xdp_device *device);

/* For a log, such as "zero-copy". */
static inline const char *xdp_device_mode(const struct xdp_device *device)
{
    return device->queues->is_zero_copy ? "zero-copy" : device->is_native ? "copy" : "generic";
}

static inline uint64_t xdp_device_drops(const struct xdp_device *device)
{
    uint64_t drops = 0;
    for (size_t i = 0; device && i < device->interface.queue_count; i++)
        drops += xdp_queue_drops(&device->queues[i]);
    return drops;
}
