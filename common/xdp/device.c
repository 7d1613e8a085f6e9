#include "common/xdp/device.h"

#ifdef DCHKD_WITHOUT_XDP

bool xdp_device_is_supported(struct error *error)
{
    return error_set(error, "this program was built without AF_XDP; install libxdp-dev and "
                            "libbpf-dev, and build it again");
}

struct xdp_device *xdp_device_open(const struct xdp_interface *interface,
                                   const struct xdp_filter_rules *rules, struct error *error)
{
    (void)interface, (void)rules;
    xdp_device_is_supported(error);
    return NULL;
}

void xdp_device_close(struct xdp_device *device)
{
    (void)device;
}

#else

#include <bpf/bpf.h>
#include <errno.h>
#include <linux/if_link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xdp/xsk.h>

/* The kernel frees a queue some time after its socket is closed, as in a restart. */
#define BIND_ATTEMPTS 150
#define BIND_PAUSE_US 20000

/* What libxdp keeps of one queue. It refers to the rings until the socket is deleted. */
struct xdp_device_handles {
    struct xsk_umem *umem;
    struct xsk_socket *socket;
    struct xsk_ring_prod fill, tx;
    struct xsk_ring_cons rx, completion;
};

#define RING_OF(from)                                             \
    ((struct xdp_queue_ring){(_Atomic uint32_t *)(from).producer, \
                             (_Atomic uint32_t *)(from).consumer, \
                             (_Atomic uint32_t *)(from).flags, (from).ring})

bool xdp_device_is_supported(struct error *error)
{
    (void)error;
    return true;
}

static bool fail(const struct xdp_device *device, const char *action, int number,
                 struct error *error)
{
    const char *cure = "";
    if (number == EPERM || number == EACCES || number == ENOBUFS || number == EAFNOSUPPORT)
        cure = "; start as root, or see dchkd(8) for the capabilities that AF_XDP needs";
    else if (number == EBUSY || number == EEXIST)
        cure = "; is another XDP program using the interface?";
    return error_set(error, "%s: cannot %s: %s%s", device->interface.name, action, strerror(number),
                     cure);
}

static void close_handles(struct xdp_device_handles *handles)
{
    if (handles->socket)
        xsk_socket__delete(handles->socket);
    if (handles->umem)
        xsk_umem__delete(handles->umem);
    *handles = (struct xdp_device_handles){0};
}

/* Returns 0 or an errno. */
static int bind_queue(struct xdp_device *device, uint32_t number, uint16_t mode)
{
    const struct xsk_umem_config memory = {.fill_size = XDP_QUEUE_RX_FRAMES,
                                           .comp_size = XDP_QUEUE_TX_FRAMES,
                                           .frame_size = XDP_QUEUE_FRAME_SIZE};
    const struct xsk_socket_config rings = {.rx_size = XDP_QUEUE_RX_FRAMES,
                                            .tx_size = XDP_QUEUE_TX_FRAMES,
                                            .libxdp_flags = XSK_LIBXDP_FLAGS__INHIBIT_PROG_LOAD,
                                            .bind_flags = XDP_USE_NEED_WAKEUP | mode};
    struct xdp_device_handles *handles = &device->handles[number];
    int code = xsk_umem__create(&handles->umem, device->queues[number].memory, XDP_QUEUE_MEMORY,
                                &handles->fill, &handles->completion, &memory);
    if (code == 0)
        code = xsk_socket__create(&handles->socket, device->interface.name, number, handles->umem,
                                  &handles->rx, &handles->tx, &rings);
    if (code != 0)
        close_handles(handles);
    return -code;
}

static bool open_queue(struct xdp_device *device, uint32_t number, int sockets, struct error *error)
{
    struct xdp_queue *queue = &device->queues[number];
    void *memory =
        mmap(NULL, XDP_QUEUE_MEMORY, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return fail(device, "make a queue's memory", errno, error);
    queue->memory = memory;

    /* With no mode given, the kernel takes zero-copy if the driver has it. */
    const uint16_t mode = device->is_native ? 0 : XDP_COPY;
    int code = bind_queue(device, number, mode);
    for (int attempt = 1; code == EBUSY && attempt < BIND_ATTEMPTS; attempt++) {
        usleep(BIND_PAUSE_US);
        code = bind_queue(device, number, mode);
    }
    if (code != 0)
        return fail(device, "open an AF_XDP socket", code, error);

    const struct xdp_device_handles *handles = &device->handles[number];
    struct xdp_options options = {0};
    queue->socket = xsk_socket__fd(handles->socket);
    getsockopt(queue->socket, SOL_XDP, XDP_OPTIONS, &options, &(socklen_t){sizeof options});
    queue->is_zero_copy = options.flags & XDP_OPTIONS_ZEROCOPY;
    queue->fill = RING_OF(handles->fill);
    queue->rx = RING_OF(handles->rx);
    queue->tx = RING_OF(handles->tx);
    queue->completion = RING_OF(handles->completion);
    /* In copy mode, frames count against this until they are sent. The default is for about 200. */
    setsockopt(queue->socket, SOL_SOCKET, SO_SNDBUFFORCE,
               &(int){XDP_QUEUE_TX_FRAMES * XDP_QUEUE_FRAME_SIZE}, sizeof(int));
    xdp_queue_start(queue);
    return bpf_map_update_elem(sockets, &number, &queue->socket, BPF_ANY) == 0 ||
           fail(device, "give the XDP program a socket", errno, error);
}

static int link_program(const struct xdp_device *device, int program, uint32_t mode)
{
    const struct bpf_link_create_opts options = {.sz = sizeof options, .flags = mode};
    return bpf_link_create(program, device->interface.index, BPF_XDP, &options);
}

static bool attach_filter(struct xdp_device *device, const struct xdp_filter_rules *rules,
                          int sockets, struct error *error)
{
    struct xdp_filter *filter = malloc(sizeof *filter);
    if (!filter)
        return error_set(error, "out of memory");
    xdp_filter_assemble(filter, rules, device->interface.mac, sockets);
    const int program = bpf_prog_load(BPF_PROG_TYPE_XDP, "dchk_filter", "Apache-2.0",
                                      filter->instructions, filter->length, NULL);
    free(filter);
    if (program < 0)
        return fail(device, "load the XDP program", -program, error);

    /* A driver may lack XDP, or refuse it for its present MTU. */
    device->link = link_program(device, program, XDP_FLAGS_DRV_MODE);
    device->is_native = device->link >= 0;
    if (!device->is_native)
        device->link = link_program(device, program, XDP_FLAGS_SKB_MODE);
    close(program);
    return device->link >= 0 || fail(device, "attach the XDP program", -device->link, error);
}

/* Until a queue has its socket, the filter passes that queue's frames to the kernel. */
static bool set_up(struct xdp_device *device, const struct xdp_filter_rules *rules,
                   struct error *error)
{
    const uint32_t count = device->interface.queue_count;
    device->queues = calloc(count, sizeof *device->queues);
    device->handles = calloc(count, sizeof *device->handles);
    if (!device->queues || !device->handles)
        return error_set(error, "out of memory");
    const int sockets = bpf_map_create(BPF_MAP_TYPE_XSKMAP, "dchk_sockets", sizeof(uint32_t),
                                       sizeof(int), count, NULL);
    if (sockets < 0)
        return fail(device, "make a BPF map", -sockets, error);
    bool done = attach_filter(device, rules, sockets, error);
    for (uint32_t i = 0; done && i < count; i++)
        done = open_queue(device, i, sockets, error);
    close(sockets); /* the program keeps it */
    return done;
}

struct xdp_device *xdp_device_open(const struct xdp_interface *interface,
                                   const struct xdp_filter_rules *rules, struct error *error)
{
    struct xdp_device *device = malloc(sizeof *device);
    if (!device) {
        error_set(error, "out of memory");
        return NULL;
    }
    *device = (struct xdp_device){.interface = *interface, .link = -1};
    if (set_up(device, rules, error))
        return device;
    xdp_device_close(device);
    return NULL;
}

void xdp_device_close(struct xdp_device *device)
{
    if (!device)
        return;
    if (device->link >= 0)
        close(device->link);
    for (size_t i = 0; device->queues && device->handles && i < device->interface.queue_count;
         i++) {
        close_handles(&device->handles[i]);
        if (device->queues[i].memory)
            munmap(device->queues[i].memory, XDP_QUEUE_MEMORY);
    }
    free(device->handles);
    free(device->queues);
    free(device);
}

#endif
