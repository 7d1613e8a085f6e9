/* The flags that dchk-query and dchk-gateway hand to the library. */
#pragma once

#include <getopt.h>

#include "client/dchk.h"
#include "common/error.h"

#define CLIENT_FLAGS_LIBRARY 256 /* what getopt_long() returns for each of them */

/* clang-format off */
#define CLIENT_FLAGS_OPTIONS                                        \
    {"server", required_argument, NULL, CLIENT_FLAGS_LIBRARY},      \
    {"zone", required_argument, NULL, CLIENT_FLAGS_LIBRARY},        \
    {"authority", required_argument, NULL, CLIENT_FLAGS_LIBRARY},   \
    {"resolver", required_argument, NULL, CLIENT_FLAGS_LIBRARY},    \
    {"resolution", required_argument, NULL, CLIENT_FLAGS_LIBRARY},  \
    {"timeout", required_argument, NULL, CLIENT_FLAGS_LIBRARY},     \
    {"retransmit", required_argument, NULL, CLIENT_FLAGS_LIBRARY},  \
    {"window", required_argument, NULL, CLIENT_FLAGS_LIBRARY},      \
    {"packet-size", required_argument, NULL, CLIENT_FLAGS_LIBRARY}
/* clang-format on */

/* For --help: those that mean the same in both programs. */
#define CLIENT_FLAGS_HELP                                                                \
    "  --zone ZONE[=SERVER]   ask that server, or the zone's own, about names in ZONE\n" \
    "  --authority NAME       the authority to name in requests, instead of the zone\n"  \
    "  --resolver ADDR[:PORT] the DNS resolver to use, instead of the system's\n"        \
    "  --resolution METHOD    how to search the DNS: bottom (default), top or direct\n"  \
    "  --retransmit TIME      the first wait for a reply, which then doubles (1s)\n"     \
    "  --packet-size OCTETS   the largest request and reply, up to 4000 (1460)\n"

/* Applies one of them, by its long name. */
bool client_flags_apply(struct dchk_client *client, const char *flag, const char *value,
                        struct error *error);
