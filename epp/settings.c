#include "epp/settings.h"

#include <unistd.h>

#include "common/systemd.h"
#include "epp/metrics.h"

bool epp_settings_load(struct epp_instance *instance, struct error *error)
{
    struct zone_config zones = {0};
    struct epp_config *config = epp_config_load(instance->config_path, error);
    SSL_CTX *tls = config ? epp_connection_context(config->certificate, config->key, error) : NULL;
    if (!tls || !zone_config_load(&zones, config->dchkd_config, error)) {
        zone_config_free(&zones);
        SSL_CTX_free(tls);
        epp_config_free(config);
        return false;
    }
    /* Each connection has a reference of its own to the context that it began with. */
    SSL_CTX_free(instance->tls);
    instance->tls = tls;
    if (instance->config != instance->first)
        epp_config_free(instance->config);
    instance->config = config;

    epp_registry_configure(&instance->registry, zones);
    if (instance->first)
        return true;
    instance->first = config;
    return epp_registry_open(&instance->registry, error);
}

void epp_settings_warn(struct epp_instance *instance)
{
    const struct epp_config *config = instance->config;
    for (size_t i = 0; i < config->warnings.count; i++)
        log_line(instance->log, LOG_EVENTS, "warning: %s", config->warnings.messages[i]);
    if (config->registrar_count == 0)
        log_line(instance->log, LOG_EVENTS,
                 "warning: nobody can log in: there is no [registrar ID]");
    const char *key = epp_config_startup_difference(instance->first, config);
    if (key)
        log_line(instance->log, LOG_EVENTS, "warning: a change of %s needs a restart", key);
    const char *const files[] = {instance->config_path, config->certificate, config->key,
                                 config->dchkd_config};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (access(files[i], R_OK) != 0)
            log_line(instance->log, LOG_EVENTS,
                     "warning: a reload would fail: this user cannot read %s", files[i]);

    char buffer[8192];
    struct writer page = writer_on(buffer, sizeof buffer);
    epp_metrics_page(instance, false, &page);
    for (struct text faults = writer_written(&page); faults.length > 0;) {
        const struct text fault = text_split(&faults, '\n');
        log_line(instance->log, LOG_EVENTS, "warning: %.*s", TEXT_ARGS(fault));
    }
}

static void end_orphans(struct epp_instance *instance)
{
    for (struct epp_session *session = TAILQ_FIRST(&instance->sessions.active), *next; session;
         session = next) {
        next = TAILQ_NEXT(session, link);
        const struct text id = text_of(session->account->id);
        if (epp_config_registrar(instance->config, id))
            continue;
        log_line(instance->log, LOG_EVENTS, "closed %s: %s is no longer a registrar",
                 address_format(&session->peer).text, error_quote(id).text);
        epp_session_end(&instance->sessions, session);
    }
}

void epp_settings_reload(struct epp_instance *instance)
{
    struct error error;
    systemd_notify_reloading();
    instance->last_reload_failed = !epp_settings_load(instance, &error);
    if (instance->last_reload_failed) {
        log_line(instance->log, LOG_EVENTS, "keeping the old configuration: %s", error.message);
    } else {
        end_orphans(instance);
        epp_settings_warn(instance);
        instance->counters.reloads++;
        log_line(instance->log, LOG_EVENTS, "reloaded %s", instance->config_path);
    }
    systemd_notify("READY=1");
}

void epp_settings_free(struct epp_instance *instance)
{
    epp_registry_close(&instance->registry);
    SSL_CTX_free(instance->tls);
    if (instance->config != instance->first)
        epp_config_free(instance->config);
    epp_config_free(instance->first);
}
