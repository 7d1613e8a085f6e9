#include "tests/support/reader_harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "proto/domain_write.h"
#include "proto/xml.h"
#include "tools/db/readers/autodetect.h"

static const struct name zone = {sizeof "example" - 1, "example"};

static void require(bool promise, const char *what)
{
    if (!promise) {
        fprintf(stderr, "intake: %s\n", what);
        abort();
    }
}

struct source *reader_harness_source(struct text bytes, struct error *error)
{
    int file = memfd_create("intake", MFD_CLOEXEC);
    require(file >= 0 && write(file, bytes.data, bytes.length) == (ssize_t)bytes.length,
            "cannot make a file in memory");
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    struct source *source = source_open(path, error);
    close(file);
    return source;
}

void reader_harness_check_domain(const struct name *name, const struct domain *domain)
{
    require(domain->status_count > 0, "a domain has no status");
    enum status_kind last = domain->statuses[domain->status_count - 1].kind;
    require(last == STATUS_ACTIVE || last == STATUS_INACTIVE || last == STATUS_RESERVED,
            "a domain is not settled");
    for (enum domain_time time = 0; time < DOMAIN_TIMES; time++)
        require(domain->times[time] == UTC_NONE || utc_is_valid(domain->times[time]),
                "a time is out of range");

    static char buffer[1 << 20];
    struct writer writer = writer_on(buffer, sizeof buffer);
    domain_write(&writer, &zone, IRIS_CLASS_DOMAIN_NAME, name, domain);
    const char *problem = NULL;
    xmlDoc *tree = xml_parse(writer_written(&writer), &problem);
    require(tree != NULL, problem);
    xmlFreeDoc(tree);
}

void reader_harness_check_message(const char *message)
{
    require(message[0] != '\0', "a message is empty");
    for (; *message; message++)
        require((uint8_t)*message >= ' ', "a message has a control character");
}

static bool on_remove(void *context, const struct name *name, struct error *error)
{
    (void)context;
    (void)error;
    struct name again;
    require(name_is_below(name, &zone), "a name is outside the zone");
    require(!name_parse(&again, name_text(name)) && name_equal(&again, name),
            "a name is not in its one spelling");
    return true;
}

static bool on_add(void *context, const struct name *name, const struct domain *domain,
                   struct error *error)
{
    reader_harness_check_domain(name, domain);
    if (context)
        writer_format(context, "\n%s\n", name->text);
    return on_remove(context, name, error);
}

static bool on_nndn(void *context, const struct name *name, const struct domain *domain,
                    struct error *error)
{
    return domain ? on_add(context, name, domain, error) : on_remove(context, name, error);
}

static void on_inherit(void *context)
{
    (void)context;
}

static void on_warning(void *context, const char *message)
{
    (void)context;
    reader_harness_check_message(message);
}

bool reader_harness_read(struct text bytes, const struct input_options *input_options,
                         bool reserved, struct writer *names)
{
    static const struct sink_target target = {on_add, on_remove, on_nndn, on_inherit, on_warning};
    struct sink_rules rules = {.zone = zone,
                               .layer = reserved ? STORE_RESERVED_LIST : STORE_REGISTRATIONS};
    struct sink sink = {
        .target = &target, .context = names, .rules = &rules, .input_options = input_options};
    escrow_chain_read(&sink.chain, TEXT("escrow 1 1"));

    struct error error = {""};
    struct source *source = reader_harness_source(bytes, &error);
    bool taken = source && autodetect_read(source, "input", &sink, &error);
    source_close(source);
    if (!taken)
        reader_harness_check_message(error.message);
    return taken;
}
