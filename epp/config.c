#include "epp/config.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <unistr.h>

#include "common/words.h"
#include "epp/password.h"
#include "epp/wire/command.h"

#define METRICS_PORT 9700

static bool has_characters(struct text text, size_t least, size_t most)
{
    const size_t count = u8_mbsnlen((const uint8_t *)text.data, text.length);
    return count >= least && count <= most;
}

static bool read_listen(const struct config_target *target, struct text value, struct error *error)
{
    return config_add_addresses(target->field, value, EPP_PORT, error);
}

static bool read_metrics(const struct config_target *target, struct text value, struct error *error)
{
    return text_equal_nocase(value, TEXT("none")) ||
           config_add_address(target->field, value, METRICS_PORT, error);
}

/* RFC 5730's sIDType. */
static bool read_server_id(const struct config_target *target, struct text value,
                           struct error *error)
{
    return has_characters(value, 3, 64) ? config_read_string(target, value, error)
                                        : error_set(error, "it must have 3 to 64 characters");
}

static bool read_authinfo(const struct config_target *target, struct text value,
                          struct error *error)
{
    bool *is_required = target->field;
    *is_required = text_equal_nocase(value, TEXT("required"));
    return *is_required || text_equal_nocase(value, TEXT("if-stored")) ||
           error_set(error, "%s is not required or if-stored", error_quote(value).text);
}

/* The message does not quote the value, which may be the password itself. */
static bool read_password(const struct config_target *target, struct text value,
                          struct error *error)
{
    return epp_password_is_hash(value)
               ? config_read_string(target, value, error)
               : error_set(error, "this is not a whole crypt(3) hash; make one with "
                                  "openssl passwd -6, or mkpasswd");
}

/* With colons or without, and with or without the label that openssl prints in front. */
static bool parse_fingerprint(struct text text, struct epp_fingerprint *fingerprint)
{
    size_t digits = 0;
    for (size_t i = 0; i < text.length; i++) {
        const int digit = OPENSSL_hexchar2int((unsigned char)text.data[i]);
        if (text.data[i] == ':')
            continue;
        if (digit < 0 || digits == 2 * sizeof fingerprint->bytes)
            return false;
        fingerprint->bytes[digits / 2] |= (uint8_t)(digits % 2 ? digit : digit << 4);
        digits++;
    }
    return digits == 2 * sizeof fingerprint->bytes;
}

static bool read_certificates(const struct config_target *target, struct text value,
                              struct error *error)
{
    struct epp_registrar *registrar = target->section;
    struct text rest = value;
    if (text_same_word(text_split(&rest, '='), TEXT("sha256 Fingerprint")) && rest.length > 0)
        value = rest;
    for (struct text word; (word = words_next(&value)).length > 0;) {
        struct epp_fingerprint *fingerprint = config_append(
            &registrar->certificates, &registrar->certificate_count, sizeof *fingerprint, error);
        if (!fingerprint)
            return false;
        if (!parse_fingerprint(word, fingerprint))
            return error_set(error,
                             "%s is not a SHA-256 fingerprint; get one with "
                             "openssl x509 -noout -fingerprint -sha256 -in FILE",
                             error_quote(word).text);
    }
    return true;
}

static bool read_dialect(const struct config_target *target, struct text value, struct error *error)
{
    struct epp_registrar *registrar = target->section;
    registrar->takes_relays = !text_equal_nocase(value, TEXT("none"));
    registrar->dialect = registrar->takes_relays ? keyrelay_dialect_named(value) : KEYRELAY_RFC8063;
    return registrar->dialect != KEYRELAY_DIALECTS ||
           error_set(error, "%s is not rfc8063, draft-03, draft-01 or none",
                     error_quote(value).text);
}

static void *begin_registrar(void *part, struct text id, struct error *error)
{
    struct epp_config *config = part;
    if (!has_characters(id, EPP_MIN_CLIENT_ID, EPP_MAX_CLIENT_ID)) {
        error_set(error, "%s is not a clID: one has 3 to 16 characters", error_quote(id).text);
        return NULL;
    }
    for (size_t i = 0; i < config->registrar_count; i++)
        if (text_equal(id, text_of(config->registrars[i].id)))
            return config_refuse_second(id, error);
    struct epp_registrar *registrar =
        config_append(&config->registrars, &config->registrar_count, sizeof *registrar, error);
    return registrar && config_copy(&registrar->id, id, error) ? registrar : NULL;
}

#define TOP(field) offsetof(struct epp_config, field)
#define REGISTRAR(field) offsetof(struct epp_registrar, field)
#define MILLION 1000000
#define DAY 86400

/* clang-format off */
/* name, flags, reader, field, default, least, most */
static const struct config_key epp_keys[] = {
    {"listen", CONFIG_LIST, read_listen, TOP(listen), "127.0.0.1", 0, 0},
    {"metrics", 0, read_metrics, TOP(metrics), "none", 0, 0},
    {"queue", 0, config_read_path, TOP(queue), "/var/lib/dchk-epp", 0, 0},
    {"user", 0, config_read_string, TOP(user), NULL, 0, 0},
    {"dchkd-config", 0, config_read_path, TOP(dchkd_config), "dchkd.conf", 0, 0},
    {"certificate", CONFIG_REQUIRED, config_read_path, TOP(certificate), NULL, 0, 0},
    {"key", CONFIG_REQUIRED, config_read_path, TOP(key), NULL, 0, 0},
    {"server-id", CONFIG_PROSE, read_server_id, TOP(server_id), "dchk-epp", 0, 0},
    {"authinfo", 0, read_authinfo, TOP(needs_stored_authinfo), "required", 0, 0},
    {"relay-rate", 0, config_read_number, TOP(relay_rate), "10", 0, MILLION},
    {"wrong-authinfo", 0, config_read_number, TOP(wrong_authinfo), "10", 0, MILLION},
    {"max-frame", 0, config_read_number, TOP(max_frame), "65536", 1024, EPP_MAX_FRAME},
    {"max-names", 0, config_read_number, TOP(max_names), "100", 1, EPP_MAX_CHECK_NAMES},
    {"max-keys", 0, config_read_number, TOP(max_keys), "16", 1, KEYRELAY_MAX_KEYS},
    {"max-waiting", 0, config_read_number, TOP(max_waiting), "1000", 1, 100 * MILLION},
    {"sessions", 0, config_read_number, TOP(sessions), "10", 1, MILLION},
    {"max-sessions", 0, config_read_number, TOP(max_sessions), "4096", 1, MILLION},
    {"max-pending", 0, config_read_number, TOP(max_pending), "1024", 1, MILLION},
    {"login-timeout", 0, config_read_duration, TOP(login_timeout), "10s", 0, DAY},
    {"idle-timeout", 0, config_read_duration, TOP(idle_timeout), "600s", 0, 30 * DAY},
    {"keep", 0, config_read_duration, TOP(keep), "30d", 0, 0},
    {0},
};

static const struct config_key registrar_keys[] = {
    {"password", CONFIG_REQUIRED, read_password, REGISTRAR(password_hash), NULL, 0, 0},
    {"certificate", CONFIG_LIST | CONFIG_REQUIRED, read_certificates, 0, NULL, 0, 0},
    {"keyrelay", 0, read_dialect, 0, "rfc8063", 0, 0},
    {"sessions", 0, config_read_number, REGISTRAR(sessions), NULL, 1, MILLION},
    {0},
};
/* clang-format on */

static const struct config_section sections[] = {
    {.name = "epp", .keys = epp_keys},
    {.name = "registrar", .keys = registrar_keys, .begin = begin_registrar},
};

static int compare_with_id(const void *id, const void *registrar)
{
    const struct text a = *(const struct text *)id;
    const struct text b = text_of(((const struct epp_registrar *)registrar)->id);
    return u8_cmp2((const uint8_t *)a.data, a.length, (const uint8_t *)b.data, b.length);
}

static int compare_registrars(const void *a, const void *b)
{
    const struct text id = text_of(((const struct epp_registrar *)a)->id);
    return compare_with_id(&id, b);
}

struct epp_config *epp_config_parse(const char *path, struct text text, struct error *error)
{
    static const struct config_format format = {sections, COUNT_OF(sections), false};
    struct epp_config *config = calloc(1, sizeof *config);
    if (!config) {
        error_set(error, "out of memory");
        return NULL;
    }
    if (!config_reader_run(&format, path, text, config, &config->warnings, error)) {
        epp_config_free(config);
        return NULL;
    }
    for (size_t i = 0; i < config->registrar_count; i++)
        if (config->registrars[i].sessions == 0)
            config->registrars[i].sessions = config->sessions;
    if (config->registrars)
        qsort(config->registrars, config->registrar_count, sizeof *config->registrars,
              compare_registrars);
    return config;
}

struct epp_config *epp_config_load(const char *path, struct error *error)
{
    size_t length = 0;
    char *text = ini_file_read(path, &length, error);
    struct epp_config *config =
        text ? epp_config_parse(path, (struct text){text, length}, error) : NULL;
    free(text);
    return config;
}

void epp_config_free(struct epp_config *config)
{
    if (!config)
        return;
    for (size_t i = 0; i < config->registrar_count; i++) {
        free(config->registrars[i].id);
        free(config->registrars[i].password_hash);
        free(config->registrars[i].certificates);
    }
    free(config->registrars);
    config_warnings_free(&config->warnings);
    free(config->queue);
    free(config->user);
    free(config->dchkd_config);
    free(config->certificate);
    free(config->key);
    free(config->server_id);
    free(config);
}

const char *epp_config_startup_difference(const struct epp_config *a, const struct epp_config *b)
{
    return !config_same_addresses(&a->listen, &b->listen)     ? "listen"
           : !config_same_addresses(&a->metrics, &b->metrics) ? "metrics"
           : strcmp(a->queue, b->queue) != 0                  ? "queue"
           : !text_equal(text_of(a->user), text_of(b->user))  ? "user"
                                                              : NULL;
}

const struct epp_registrar *epp_config_registrar(const struct epp_config *config, struct text id)
{
    return config->registrars ? bsearch(&id, config->registrars, config->registrar_count,
                                        sizeof *config->registrars, compare_with_id)
                              : NULL;
}

bool epp_registrar_has_certificate(const struct epp_registrar *registrar,
                                   const struct epp_fingerprint *certificate)
{
    for (size_t i = 0; i < registrar->certificate_count; i++)
        if (memcmp(&registrar->certificates[i], certificate, sizeof *certificate) == 0)
            return true;
    return false;
}

const struct epp_registrar *epp_config_certificate_owner(const struct epp_config *config,
                                                         const struct epp_fingerprint *certificate)
{
    for (size_t i = 0; i < config->registrar_count; i++)
        if (epp_registrar_has_certificate(&config->registrars[i], certificate))
            return &config->registrars[i];
    return NULL;
}

enum keyrelay_dialect epp_config_dialect(const struct epp_config *config, struct text id)
{
    const struct epp_registrar *registrar = epp_config_registrar(config, id);
    return registrar ? registrar->dialect : KEYRELAY_RFC8063;
}

/* relay-1.0 is not in IANA's registry, and ICANN's tests allow only URIs that are. */
unsigned epp_config_services(const struct epp_config *config)
{
    unsigned services = EPP_SERVICE_ALL & ~(unsigned)EPP_SERVICE_RELAY;
    for (size_t i = 0; i < config->registrar_count; i++)
        services |= keyrelay_dialect_services(config->registrars[i].dialect);
    return services;
}
