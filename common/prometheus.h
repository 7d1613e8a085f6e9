/* Counters, histograms of time, and Prometheus's text exposition format, version 0.0.4. */
#pragma once

#include <stdatomic.h>

#include "proto/writer.h"

#define PROMETHEUS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* One process adds to it, at the cost of a plain addition; any may read it, in shared memory. */
typedef _Atomic uint64_t prometheus_counter;

static inline void prometheus_add(prometheus_counter *counter, uint64_t amount)
{
    uint64_t value = atomic_load_explicit(counter, memory_order_relaxed);
    atomic_store_explicit(counter, value + amount, memory_order_relaxed);
}

#define PROMETHEUS_BOUNDS 19 /* from 10 µs to 10 s, by 1, 2.5 and 5 */

/* All zeros is empty. */
struct prometheus_histogram {
    prometheus_counter counts[PROMETHEUS_BOUNDS + 1];
    prometheus_counter nanoseconds;
};

/* Notes that `count` things each took that long. */
void prometheus_observe(struct prometheus_histogram *histogram, int64_t nanoseconds,
                        uint64_t count);

void prometheus_merge(struct prometheus_histogram *total, const struct prometheus_histogram *part);

/* A metric whose samples are being written. */
struct prometheus_family {
    struct writer *writer;
    const char *name;
};

/* Starts a metric of the type "counter" or "gauge". The help is one line, without backslashes. */
struct prometheus_family prometheus_begin(struct writer *writer, const char *name, const char *type,
                                          const char *help);

/* Names and values by turns: PROMETHEUS_LABELS("zone", zone, "result", "available"). */
#define PROMETHEUS_LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Each writes one sample. The labels may be NULL; their values are escaped. */
void prometheus_integer(struct prometheus_family family, const char *const *labels, uint64_t value);
void prometheus_real(struct prometheus_family family, const char *const *labels, double value);

/* Writes a whole metric, in seconds. */
void prometheus_write_histogram(struct writer *writer, const char *name, const char *help,
                                const struct prometheus_histogram *histogram);
