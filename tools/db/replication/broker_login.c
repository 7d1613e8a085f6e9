#include "tools/db/replication/broker_login.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/words.h"

#define MAX_SERVERS 32
#define MAX_CREDENTIALS 8192

static bool set_servers(natsOptions *options, const char *list, struct error *error)
{
    char *copy = strdup(list);
    if (!copy)
        return error_system(error, "--nats");
    const char *servers[MAX_SERVERS];
    int count = 0;
    struct text rest = text_of(list);
    struct text url;
    while ((url = words_next(&rest)).length > 0 && count < MAX_SERVERS) {
        char *server = copy + (url.data - list);
        server[url.length] = '\0';
        servers[count++] = server;
    }
    bool done =
        count > 0 && url.length == 0 && natsOptions_SetServers(options, servers, count) == NATS_OK;
    free(copy);
    return done || error_set(error, "--nats: give from 1 to %d URLs", MAX_SERVERS);
}

static bool is_readable(const char *file, struct error *error)
{
    return !file || access(file, R_OK) == 0 || error_system(error, "%s", file);
}

static bool set_tls(natsOptions *options, const struct feed_settings *settings, struct error *error)
{
    const char *certificate = settings->tls_certificate;
    const char *key = settings->tls_key ? settings->tls_key : certificate;
    if (key && !certificate)
        return error_set(error, "--tls-key needs --tls-cert");
    if (!is_readable(settings->tls_ca, error) || !is_readable(certificate, error) ||
        !is_readable(key, error))
        return false;
    /* Left to itself, libnats uses TLS only if the server asks for it, whatever the URL says. */
    if ((settings->tls_ca || certificate || strcasestr(settings->servers, "tls://")) &&
        natsOptions_SetSecure(options, true) != NATS_OK)
        return error_set(error, "this libnats was built without TLS");
    if (settings->tls_ca &&
        natsOptions_LoadCATrustedCertificates(options, settings->tls_ca) != NATS_OK)
        return error_set(error, "%s: it holds no certificate in PEM form", settings->tls_ca);
    return !certificate ||
           natsOptions_LoadCertificatesChain(options, certificate, key) == NATS_OK ||
           error_set(error, "%s and %s are not a certificate and its key in PEM form", certificate,
                     key);
}

/* The secret is followed by at least one byte that may be overwritten. */
static natsStatus set_secret(natsOptions *options, const char *file, char *secret, size_t length)
{
    secret[length] = '\0';
    if (strstr(secret, "BEGIN NATS USER JWT"))
        return natsOptions_SetUserCredentialsFromFiles(options, file, NULL);
    /* libnats puts the secret into JSON as it is. */
    if (length == 0 || strcspn(secret, "\r\n\"\\") != length)
        return NATS_INVALID_ARG;
    char *colon = strchr(secret, ':');
    if (!colon)
        return natsOptions_SetToken(options, secret);
    *colon = '\0';
    return natsOptions_SetUserInfo(options, secret, colon + 1);
}

static bool set_credentials(natsOptions *options, const char *file, struct error *error)
{
    char buffer[MAX_CREDENTIALS + 1];
    FILE *stream = fopen(file, "re");
    if (!stream)
        return error_system(error, "%s", file);
    struct text content = {buffer, fread(buffer, 1, MAX_CREDENTIALS, stream)};
    fclose(stream);
    if (text_starts_with(content, TEXT("\xEF\xBB\xBF")))
        content = text_after(content, 3);
    content = text_trim(content);
    natsStatus status = set_secret(options, file, buffer + (content.data - buffer), content.length);
    explicit_bzero(buffer, sizeof buffer);
    return status == NATS_OK ||
           error_set(error,
                     "%s: expected a NATS .creds file, or one line with USER:PASSWORD or a token, "
                     "in UTF-8 and without quotes or backslashes",
                     file);
}

bool broker_login_configure(natsOptions *options, const struct feed_settings *settings,
                            struct error *error)
{
    return set_servers(options, settings->servers, error) && set_tls(options, settings, error) &&
           (!settings->credentials || set_credentials(options, settings->credentials, error));
}
