#include "epp/metrics.h"

#include <stdio.h>
#include <time.h>

#include "epp/instance.h"

static const char *const end_names[EPP_CONNECTION_ENDS] = {
    [EPP_CONNECTION_CLOSED] = "closed",
    [EPP_CONNECTION_HANDSHAKE_FAILED] = "handshake-failed",
    [EPP_CONNECTION_BAD_LENGTH] = "bad-length",
    [EPP_CONNECTION_TIMED_OUT] = "timed-out",
    [EPP_CONNECTION_DISPLACED] = "displaced",
};

static void write_one(struct writer *page, const char *name, const char *type, const char *help,
                      uint64_t value)
{
    prometheus_integer(prometheus_begin(page, name, type, help), NULL, value);
}

static void write_counters(struct writer *page, const struct epp_counters *counters)
{
    struct prometheus_family family = prometheus_begin(page, "dchk_epp_commands_total", "counter",
                                                       "Commands, by kind and result code.");
    for (size_t kind = 0; kind < EPP_COMMAND_KINDS; kind++) {
        for (size_t i = 0; i < EPP_CODES; i++) {
            char code[12];
            snprintf(code, sizeof code, "%d", epp_codes[i].code);
            if (counters->commands[kind][i] > 0)
                prometheus_integer(
                    family, PROMETHEUS_LABELS("command", epp_command_names[kind], "code", code),
                    counters->commands[kind][i]);
        }
    }
    family = prometheus_begin(page, "dchk_epp_names_total", "counter", "Names checked, by result.");
    for (size_t i = 0; i < IRIS_RESULTS; i++)
        prometheus_integer(family, PROMETHEUS_LABELS("result", iris_result_names[i]),
                           counters->checked[i]);
    family = prometheus_begin(page, "dchk_epp_connections_ended_total", "counter",
                              "Connections that have ended, by cause.");
    for (size_t i = 0; i < EPP_CONNECTION_ENDS; i++)
        prometheus_integer(family, PROMETHEUS_LABELS("cause", end_names[i]),
                           counters->connections[i]);
}

static void write_queue(struct writer *page, struct epp_instance *instance)
{
    const struct prometheus_family family = prometheus_begin(
        page, "dchk_epp_queue_messages", "gauge", "Messages that wait, by receiver.");
    for (size_t i = 0; i < instance->config->registrar_count; i++) {
        const char *id = instance->config->registrars[i].id;
        uint64_t waiting = 0;
        if (epp_queue_count(instance->writer.queue, text_of(id), &waiting, &(struct error){0}))
            prometheus_integer(family, PROMETHEUS_LABELS("registrar", id), waiting);
    }
    write_one(page, "dchk_epp_queue_expired_total", "counter",
              "Messages that were removed without an acknowledgement.", instance->writer.expired);
    prometheus_write_histogram(page, "dchk_epp_queue_commit_seconds",
                               "The time of a write to the queue, which may hold many changes.",
                               &instance->writer.commit_time);
}

static time_t certificate_expiry(const SSL_CTX *tls)
{
    struct tm end;
    return ASN1_TIME_to_tm(X509_get0_notAfter(SSL_CTX_get0_certificate(tls)), &end) ? timegm(&end)
                                                                                    : 0;
}

static void write_process(struct writer *page, const struct epp_instance *instance)
{
    prometheus_integer(prometheus_begin(page, "dchk_epp_build_info", "gauge", "The version."),
                       PROMETHEUS_LABELS("version", DCHKD_VERSION), 1);
    write_one(page, "dchk_epp_start_time_seconds", "gauge",
              "When the server started, in Unix time.", (uint64_t)(instance->started / UTC_SECOND));
    write_one(page, "dchk_epp_certificate_expiry_seconds", "gauge",
              "When the server's certificate expires, in Unix time.",
              (uint64_t)certificate_expiry(instance->tls));
    write_one(page, "dchk_epp_sessions", "gauge", "Sessions that are logged in.",
              instance->sessions.active_count);
    write_one(page, "dchk_epp_pending_connections", "gauge", "Connections that are not logged in.",
              instance->sessions.pending_count);
    write_one(page, "dchk_epp_reloads_total", "counter", "Reloads that succeeded.",
              instance->counters.reloads);
    write_one(page, "dchk_epp_last_reload_failed", "gauge", "1 if the last reload was refused.",
              instance->last_reload_failed);
    write_one(page, "dchk_epp_log_lines_lost_total", "counter",
              "Log lines that were over a cap, or that stderr would not take.",
              log_lost(instance->log));
}

bool epp_metrics_page(void *context, bool wants_metrics, struct writer *page)
{
    struct epp_instance *instance = context;
    epp_registry_write_faults(&instance->registry, page);
    if (instance->writer.has_failed)
        WRITER_LITERAL(page, "the queue cannot be written\n");
    if (certificate_expiry(instance->tls) < time(NULL))
        WRITER_LITERAL(page, "the server's certificate has expired\n");
    const bool is_healthy = page->length == 0;
    if (wants_metrics) {
        page->length = 0;
        write_one(page, "dchk_epp_healthy", "gauge", "1 if /healthz succeeds.", is_healthy);
        write_counters(page, &instance->counters);
        write_queue(page, instance);
        write_process(page, instance);
    }
    return is_healthy;
}
