/* The addresses to listen on, from a configuration file or a command line. */
#pragma once

#include "common/address.h"

#define CONFIG_MAX_LISTEN 64

struct config_addresses {
    union address items[CONFIG_MAX_LISTEN];
    size_t count;
};

/* Adds one HOST[:PORT]. `port` is the default. */
bool config_add_address(struct config_addresses *addresses, struct text word, uint16_t port,
                        struct error *error);
/* Adds a list of them. */
bool config_add_addresses(struct config_addresses *addresses, struct text value, uint16_t port,
                          struct error *error);
bool config_same_addresses(const struct config_addresses *a, const struct config_addresses *b);
