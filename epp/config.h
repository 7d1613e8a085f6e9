/* The configuration of dchk-epp, as docs/epp.md describes it. */
#pragma once

#include "common/config_values.h"
#include "epp/wire/keyrelay.h"

#define EPP_MAX_FRAME (1 << 20) /* the most that max-frame may be */

/* SHA-256 of a certificate. */
struct epp_fingerprint {
    uint8_t bytes[32];
};

struct epp_registrar {
    char *id; /* the clID */
    char *password_hash;
    struct epp_fingerprint *certificates;
    size_t certificate_count;
    bool takes_relays;
    enum keyrelay_dialect dialect;
    uint32_t sessions;
};

struct epp_config {
    /* A change of these four needs a restart. */
    struct config_addresses listen;
    struct config_addresses metrics; /* one or none */
    char *queue;
    char *user; /* may be NULL */

    char *dchkd_config;
    char *certificate;
    char *key;
    char *server_id;
    bool needs_stored_authinfo;
    uint32_t relay_rate;     /* a second; 0 for no limit */
    uint32_t wrong_authinfo; /* a minute; 0 for no limit */
    uint32_t max_frame, max_names, max_keys, max_waiting;
    uint32_t sessions, max_sessions, max_pending;
    int64_t login_timeout, idle_timeout, keep; /* microseconds */

    struct epp_registrar *registrars; /* in the order of their ids */
    size_t registrar_count;
    struct config_warnings warnings;
};

/* Each returns NULL on failure. Neither reads the files that the configuration names. */
struct epp_config *epp_config_parse(const char *path, struct text text, struct error *error);
struct epp_config *epp_config_load(const char *path, struct error *error);
void epp_config_free(struct epp_config *config);

/* The name of a key that needs a restart and in which they differ, or NULL. */
const char *epp_config_startup_difference(const struct epp_config *a, const struct epp_config *b);

/* NULL if there is none. */
const struct epp_registrar *epp_config_registrar(const struct epp_config *config, struct text id);

/* The first registrar that lists the certificate, or NULL. */
const struct epp_registrar *epp_config_certificate_owner(const struct epp_config *config,
                                                         const struct epp_fingerprint *certificate);

bool epp_registrar_has_certificate(const struct epp_registrar *registrar,
                                   const struct epp_fingerprint *certificate);

/* How that registrar's messages are written: as RFC 8063 if it has no dialect any more. */
enum keyrelay_dialect epp_config_dialect(const struct epp_config *config, struct text id);

/* What the greeting offers, as bits of enum epp_service. */
unsigned epp_config_services(const struct epp_config *config);
