#include "tests/support/reader_harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/input/code_pages.h"
#include "proto/domain_write.h"
#include "proto/xml.h"
#include "tools/db/readers/autodetect.h"

static const struct name zone = {sizeof "example" - 1, "example"};

static void require(bool promise, const char *what)
{
    if (!promise) {
        fprintf(stderr, "reader_harness: %s\n", what);
        abort();
    }
}

struct source *reader_harness_source(struct text bytes, struct error *error)
{
    int file = memfd_create("reader_harness", MFD_CLOEXEC);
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
    /* Parsing the XML is slow, and a bare status has nothing of the input in it. */
    if (!context || domain->status_count != 1 || domain->times[DOMAIN_CREATED] != UTC_NONE)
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

/* glibc unloads a code page when its last converter is closed, and loading takes a millisecond. */
static void keep_code_pages_loaded(void)
{
    static struct code_pages pages;
    static struct code_pages_readings readings;
    if (readings.count == 0)
        code_pages_read_name(&pages, TEXT("café"), &readings);
}

bool reader_harness_read(struct text bytes, const struct input_options *input_options,
                         enum store_layer layer, struct writer *names)
{
    static const struct sink_target target = {on_add, on_remove, on_nndn, on_inherit, on_warning};
    struct sink_rules rules = {
        .zone = zone, .layer = layer, .sponsors = input_options->columns[INPUT_AUTHINFO].given};
    struct sink sink = {
        .target = &target, .context = names, .rules = &rules, .input_options = input_options};
    keep_code_pages_loaded();
    escrow_chain_read(&sink.chain, TEXT("escrow 1 1"));

    struct error error = {""};
    struct source *source = reader_harness_source(bytes, &error);
    bool taken = source && autodetect_read(source, "input", &sink, &error);
    source_close(source);
    if (!taken)
        reader_harness_check_message(error.message);
    return taken;
}

static bool is_plain_name(struct text line)
{
    size_t letters = 0;
    while (letters < line.length && line.data[letters] >= 'a' && line.data[letters] <= 'z')
        letters++;
    return letters > 0 && text_equal(text_after(line, letters), TEXT(".example"));
}

/* Where quotes, brackets, markup or an encoding are at work, a line need not be a row. */
static bool has_only_rows(struct text input)
{
    for (size_t i = 0; i < input.length; i++)
        if (strchr("\"(<\x1F\xFE\xFF", input.data[i]))
            return false;
    return true;
}

static void check_names(struct text input, struct text names)
{
    while (input.length > 0) {
        struct text line = text_split(&input, '\n');
        if (is_plain_name(line) && !memmem(names.data, names.length, line.data, line.length))
            require(false, "a name is lost");
    }
}

void reader_harness_fuzz_csv(struct text bytes, const struct input_options *input_options,
                             enum store_layer layer)
{
    static char buffer[1 << 20];
    struct writer names = writer_on(buffer, sizeof buffer);
    if (reader_harness_read(bytes, input_options, layer, &names) && has_only_rows(bytes) &&
        !names.overflow)
        check_names(bytes, writer_written(&names));
}
