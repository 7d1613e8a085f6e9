#include "common/prometheus.h"

#include <inttypes.h>

#include "common/clock.h"

static const int64_t bounds[PROMETHEUS_BOUNDS] = {
    10000,     25000,      50000,      100000,     250000,      500000,    1000000,
    2500000,   5000000,    10000000,   25000000,   50000000,    100000000, 250000000,
    500000000, 1000000000, 2500000000, 5000000000, 10000000000,
};

void prometheus_observe(struct prometheus_histogram *histogram, int64_t nanoseconds, uint64_t count)
{
    size_t i = 0;
    while (i < PROMETHEUS_BOUNDS && nanoseconds > bounds[i])
        i++;
    prometheus_add(&histogram->counts[i], count);
    prometheus_add(&histogram->nanoseconds, (uint64_t)nanoseconds * count);
}

void prometheus_merge(struct prometheus_histogram *total, const struct prometheus_histogram *part)
{
    for (size_t i = 0; i < COUNT_OF(total->counts); i++)
        prometheus_add(&total->counts[i], part->counts[i]);
    prometheus_add(&total->nanoseconds, part->nanoseconds);
}

struct prometheus_family prometheus_begin(struct writer *writer, const char *name, const char *type,
                                          const char *help)
{
    writer_format(writer, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
    return (struct prometheus_family){writer, name};
}

static void write_label_value(struct writer *writer, const char *value)
{
    writer_byte(writer, '"');
    for (; *value; value++) {
        if (*value == '"' || *value == '\\' || *value == '\n')
            writer_byte(writer, '\\');
        writer_byte(writer, *value == '\n' ? 'n' : (uint8_t)*value);
    }
    writer_byte(writer, '"');
}

static void write_series(struct prometheus_family family, const char *const *labels)
{
    writer_text(family.writer, text_of(family.name));
    if (!labels)
        return;
    for (size_t i = 0; labels[i]; i += 2) {
        writer_format(family.writer, "%c%s=", i == 0 ? '{' : ',', labels[i]);
        write_label_value(family.writer, labels[i + 1]);
    }
    writer_byte(family.writer, '}');
}

void prometheus_integer(struct prometheus_family family, const char *const *labels, uint64_t value)
{
    write_series(family, labels);
    writer_format(family.writer, " %" PRIu64 "\n", value);
}

void prometheus_real(struct prometheus_family family, const char *const *labels, double value)
{
    write_series(family, labels);
    writer_format(family.writer, " %.15g\n", value);
}

void prometheus_write_histogram(struct writer *writer, const char *name, const char *help,
                                const struct prometheus_histogram *histogram)
{
    prometheus_begin(writer, name, "histogram", help);
    uint64_t count = 0;
    for (size_t i = 0; i < PROMETHEUS_BOUNDS; i++) {
        count += histogram->counts[i];
        writer_format(writer, "%s_bucket{le=\"%g\"} %" PRIu64 "\n", name,
                      (double)bounds[i] / CLOCK_SECOND, count);
    }
    count += histogram->counts[PROMETHEUS_BOUNDS];
    writer_format(writer, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n", name, count);
    writer_format(writer, "%s_sum %.9f\n", name, (double)histogram->nanoseconds / CLOCK_SECOND);
    writer_format(writer, "%s_count %" PRIu64 "\n", name, count);
}
