/*
 * The program is one block of tests for each endpoint. A frame that fails a test jumps to the next
 * block, and after the last block it passes to the kernel. RFC 9669 defines the instructions.
 */
#include "common/xdp/filter.h"

#include <net/ethernet.h>

/* The registers. */
enum {
    RESULT = BPF_REG_0,
    VALUE = BPF_REG_4,
    SUM = BPF_REG_5,
    CONTEXT = BPF_REG_6,
    START = BPF_REG_7,
    END = BPF_REG_8
};

/* What differs between IPv4 and IPv6. */
struct layout {
    uint16_t type;
    int protocol, source, destination, udp; /* offsets */
    int address_size;
    int first_special; /* sources from this first byte up are multicast, link-local or reserved */
};

static const struct layout v4 = {
    ETHERTYPE_IP, FRAME_V4_PROTOCOL, FRAME_V4_SOURCE, FRAME_V4_DESTINATION, FRAME_V4_UDP, 4, 224};
static const struct layout v6 = {ETHERTYPE_IPV6,
                                 FRAME_V6_PROTOCOL,
                                 FRAME_V6_SOURCE,
                                 FRAME_V6_DESTINATION,
                                 FRAME_V6_UDP,
                                 16,
                                 0xFE};

static void emit(struct xdp_filter *filter, int code, int target, int source, int offset,
                 int constant)
{
    filter->instructions[filter->length++] = (struct bpf_insn){
        (uint8_t)code, (uint8_t)target & 0xFU, (uint8_t)source & 0xFU, (int16_t)offset, constant};
}

static void compute(struct xdp_filter *filter, int operation, int target, int constant)
{
    emit(filter, BPF_ALU64 | BPF_K | operation, target, 0, 0, constant);
}

static void combine(struct xdp_filter *filter, int operation, int target, int source)
{
    emit(filter, BPF_ALU64 | BPF_X | operation, target, source, 0, 0);
}

/* Loads bytes of the frame into VALUE as they lie, so in network byte order. */
static void load(struct xdp_filter *filter, int size, int offset)
{
    emit(filter, BPF_LDX | BPF_MEM | size, VALUE, START, offset, 0);
}

/* The jumps of these two are aimed by end_block(). */

static void leave_if(struct xdp_filter *filter, int comparison, int constant)
{
    emit(filter, BPF_JMP32 | BPF_K | comparison, VALUE, 0, 0, constant);
}

static void leave_if_register(struct xdp_filter *filter, int comparison, int other)
{
    emit(filter, BPF_JMP | BPF_X | comparison, VALUE, other, 0, 0);
}

static void end_block(struct xdp_filter *filter, size_t first)
{
    for (size_t i = first; i < filter->length; i++) {
        struct bpf_insn *jump = &filter->instructions[i];
        if ((BPF_CLASS(jump->code) == BPF_JMP || BPF_CLASS(jump->code) == BPF_JMP32) &&
            BPF_OP(jump->code) != BPF_CALL && BPF_OP(jump->code) != BPF_EXIT)
            jump->off = (int16_t)(filter->length - i - 1);
    }
}

/* Two bytes at a time, which is aligned on every machine. */
static void require_bytes(struct xdp_filter *filter, int offset, const void *bytes, int count)
{
    for (int i = 0; i < count; i += 2) {
        uint16_t pair;
        memcpy(&pair, (const char *)bytes + i, sizeof pair);
        load(filter, BPF_H, offset + i);
        leave_if(filter, BPF_JNE, pair);
    }
}

static void require_number(struct xdp_filter *filter, int offset, uint16_t number)
{
    require_bytes(filter, offset, &(uint16_t){htons(number)}, sizeof number);
}

/* Compares the place of a byte with the frame's end. */
static void leave_if_offset(struct xdp_filter *filter, int offset, int comparison)
{
    combine(filter, BPF_MOV, VALUE, START);
    compute(filter, BPF_ADD, VALUE, offset);
    leave_if_register(filter, comparison, END);
}

static void require_plain_udp(struct xdp_filter *filter, const struct layout *layout)
{
    load(filter, BPF_B, layout->protocol);
    leave_if(filter, BPF_JNE, IPPROTO_UDP);
    load(filter, BPF_B, FRAME_VERSION);
    if (layout == &v6) {
        compute(filter, BPF_RSH, VALUE, 4);
        leave_if(filter, BPF_JNE, 6);
    } else {
        leave_if(filter, BPF_JNE, FRAME_V4_NO_OPTIONS);
        load(filter, BPF_H, FRAME_V4_FRAGMENT);
        leave_if(filter, BPF_JSET, htons(FRAME_V4_IS_FRAGMENT));
    }
}

/* RFC 1122 section 3.2.1.3 and RFC 4291 section 2.5. The kernel knows what to do with the rest. */
static void require_ordinary_source(struct xdp_filter *filter, const struct layout *layout,
                                    const uint8_t *endpoint)
{
    load(filter, BPF_B, layout->source);
    leave_if(filter, BPF_JEQ, 0);
    leave_if(filter, BPF_JGE, layout->first_special);
    if (layout == &v4 && endpoint[0] != IN_LOOPBACKNET)
        leave_if(filter, BPF_JEQ, IN_LOOPBACKNET);
}

/*
 * A sender on the same host, behind veth or virtio, leaves the UDP checksum to hardware that the
 * frame never meets. The field then has only the pseudo-header's sum, and the kernel alone knows
 * whether such a frame is sound.
 */
static void require_finished_checksum(struct xdp_filter *filter, const struct layout *layout)
{
    compute(filter, BPF_MOV, SUM, htons(IPPROTO_UDP));
    for (int offset = layout->source; offset < layout->udp; offset += 2) {
        load(filter, BPF_H, offset);
        combine(filter, BPF_ADD, SUM, VALUE);
    }
    load(filter, BPF_H, layout->udp + FRAME_UDP_LENGTH);
    combine(filter, BPF_ADD, SUM, VALUE);
    for (int folds = 0; folds < 2; folds++) {
        combine(filter, BPF_MOV, VALUE, SUM);
        compute(filter, BPF_RSH, VALUE, 16);
        compute(filter, BPF_AND, SUM, 0xFFFF);
        combine(filter, BPF_ADD, SUM, VALUE);
    }
    load(filter, BPF_H, layout->udp + FRAME_UDP_CHECKSUM);
    leave_if_register(filter, BPF_JEQ, SUM);
}

/* return bpf_redirect_map(sockets, context->rx_queue_index, XDP_PASS) */
static void redirect(struct xdp_filter *filter, int sockets)
{
    emit(filter, BPF_LD | BPF_DW, BPF_REG_1, BPF_PSEUDO_MAP_FD, 0, sockets);
    emit(filter, 0, 0, 0, 0, 0); /* the constant's upper half */
    emit(filter, BPF_LDX | BPF_MEM | BPF_W, BPF_REG_2, CONTEXT,
         offsetof(struct xdp_md, rx_queue_index), 0);
    compute(filter, BPF_MOV, BPF_REG_3, XDP_PASS); /* for a queue that has no socket */
    emit(filter, BPF_JMP | BPF_CALL, 0, 0, 0, BPF_FUNC_redirect_map);
    emit(filter, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
}

static void require_endpoint(struct xdp_filter *filter, const union address *endpoint,
                             bool by_source)
{
    const struct layout *layout = endpoint->any.sa_family == AF_INET6 ? &v6 : &v4;
    const uint8_t *host =
        layout == &v6 ? endpoint->v6.sin6_addr.s6_addr : (const uint8_t *)&endpoint->v4.sin_addr;
    leave_if_offset(filter, layout->udp + FRAME_UDP_HEADER, BPF_JGT);
    require_number(filter, FRAME_TYPE, layout->type);
    require_number(filter, layout->udp + (by_source ? FRAME_UDP_SOURCE : FRAME_UDP_DESTINATION),
                   address_port(endpoint));
    require_bytes(filter, by_source ? layout->source : layout->destination, host,
                  layout->address_size);
    require_plain_udp(filter, layout);
    require_ordinary_source(filter, layout, host);
    require_finished_checksum(filter, layout);
}

void xdp_filter_assemble(struct xdp_filter *filter, const struct xdp_filter_rules *rules,
                         const uint8_t mac[FRAME_MAC], int sockets)
{
    filter->length = 0;
    combine(filter, BPF_MOV, CONTEXT, BPF_REG_1);
    emit(filter, BPF_LDX | BPF_MEM | BPF_W, START, CONTEXT, offsetof(struct xdp_md, data), 0);
    emit(filter, BPF_LDX | BPF_MEM | BPF_W, END, CONTEXT, offsetof(struct xdp_md, data_end), 0);
    for (size_t i = 0; i < rules->count; i++) {
        const size_t first = filter->length;
        require_endpoint(filter, &rules->endpoints[i], rules->by_source);
        require_bytes(filter, 0, mac, FRAME_MAC);
        leave_if_offset(filter, FRAME_MAX, BPF_JLT);
        redirect(filter, sockets);
        end_block(filter, first);
    }
    compute(filter, BPF_MOV, RESULT, XDP_PASS);
    emit(filter, BPF_JMP | BPF_EXIT, 0, 0, 0, 0);
}
