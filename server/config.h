/* The configuration, as docs/configuration.md describes it. */
#pragma once

#include "common/config_values.h"
#include "server/limiter.h"
#include "server/service.h"

#define CONFIG_MAX_WORKERS 256

/* What is acted on once, at the start. */
struct config_startup {
    struct config_addresses listen;
    struct config_addresses metrics; /* one or none */
    char *database;
    char *user; /* may be NULL */
    char *xdp;  /* an interface, or NULL */
    uint32_t workers;
};

struct config {
    struct config_startup startup;
    bool log_names;
    struct limiter_rules limits;
    struct service service;
    struct config_warnings warnings;
};

/*
 * Reads the text of the file at that path, and touches nothing else: the same text always gives the
 * same configuration. Returns NULL on failure.
 */
struct config *config_parse(const char *path, struct text text, struct error *error);
void config_free(struct config *config);

/* The name of a key in which they differ, or NULL. */
const char *config_startup_difference(const struct config_startup *a,
                                      const struct config_startup *b);
