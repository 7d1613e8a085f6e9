/*
 * bench-answer DB NAMES ROUNDS [CASE...]: times the two stages of a batch, with no socket, on
 * requests of which half ask for names of the list. Prints the nanoseconds of CPU a request for
 * each case and round. One CASE alone suits a profiler.
 */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "common/clock.h"
#include "common/random.h"
#include "proto/codec.h"
#include "proto/request_write.h"
#include "server/answer.h"

#define ASKED 200000 /* names in one timing: more than the caches hold */
#define CACHED 100   /* names, whose data fits in the cache */
#define BATCH 32     /* requests to a view */

static const struct variant {
    const char *label;
    enum request_shape shape;
    unsigned names;
    bool without_scanner;
    bool is_staged;
    bool is_all_free;
    bool is_cached; /* it asks for a few names again and again */
} variants[] = {
    {"denic", REQUEST_SHAPE_DENIC, 1, .is_staged = true},
    {"denic-unstaged", REQUEST_SHAPE_DENIC, 1, .is_staged = false},
    {"denic-cached", REQUEST_SHAPE_DENIC, 1, .is_staged = true, .is_cached = true},
    {"denic-libxml2", REQUEST_SHAPE_DENIC, 1, .without_scanner = true},
    {"netdri", REQUEST_SHAPE_NET_DRI, 1, .is_staged = true},
    {"netdri-libxml2", REQUEST_SHAPE_NET_DRI, 1, .without_scanner = true},
    {"free", REQUEST_SHAPE_DENIC, 1, .is_staged = true, .is_all_free = true},
    {"deflated", REQUEST_SHAPE_DENIC, 20, .is_staged = true},
};

struct bench {
    struct answerer *answerer;
    struct codec *codec;
    struct answer_context context;
    struct read_ahead read_ahead;
    uint64_t seed;
    size_t registered_count;
    size_t results[IRIS_RESULTS];
    struct name registered[ASKED]; /* an even sample of the list */
    struct text requests[ASKED];
    char bytes[ASKED * 512];
};

static void require(bool condition, const char *problem)
{
    if (!condition) {
        fprintf(stderr, "bench-answer: %s\n", problem);
        exit(EXIT_FAILURE);
    }
}

static void sample_names(struct bench *bench, const char *path)
{
    FILE *file = fopen(path, "r");
    require(file != NULL, "cannot open the list of names");
    char line[NAME_MAX_UNICODE];
    for (uint32_t seen = 0; fgets(line, sizeof line, file); seen++) {
        size_t slot =
            seen < ASKED ? bench->registered_count++ : random_below(&bench->seed, seen + 1);
        require(slot >= ASKED || !name_parse(&bench->registered[slot], text_of(line)),
                "a bad name");
    }
    fclose(file);
    require(bench->registered_count > 0, "the list of names is empty");
}

/* A registered name, or as often one that sorts near it and is free. */
static struct name draw_name(struct bench *bench, const struct variant *variant)
{
    uint64_t repeated = random_below(&bench->seed, CACHED);
    uint64_t *random = variant->is_cached ? &repeated : &bench->seed;
    struct name name = bench->registered[random_below(random, (uint32_t)bench->registered_count)];
    if (!variant->is_all_free && random_below(&bench->seed, 2) == 0)
        return name;
    name_remove_label(&name);
    struct name free_name = {.length = 11};
    for (size_t i = 0; i < free_name.length; i++)
        free_name.text[i] = (char)('a' + random_below(random, 26));
    name_append(&free_name, &name);
    return free_name;
}

static void write_request(struct bench *bench, const struct variant *variant, struct writer *writer)
{
    char buffer[LWZ_MAX_TOLERATED];
    struct writer xml = writer_on(buffer, sizeof buffer);
    request_write_open(&xml, variant->shape);
    for (unsigned i = 0; i < variant->names; i++) {
        struct name name = draw_name(bench, variant);
        request_write_lookup(&xml, variant->shape, IRIS_CLASS_DOMAIN_NAME, name_text(&name));
    }
    request_write_close(&xml, variant->shape);

    size_t zone_count = 0;
    const struct store_zone *zones = store_zones(bench->context.store, &zone_count);
    require(zone_count > 0, "the database has no zone");
    const struct lwz_packet packet = {.deflated = variant->names > 1,
                                      .deflate_supported = true,
                                      .max_response = LWZ_SAFE_PACKET,
                                      .authority = name_text(&zones->name)};
    lwz_write_request(writer, &packet);
    if (packet.deflated)
        codec_deflate(bench->codec, writer_written(&xml), CODEC_RAW, writer);
    else
        writer_text(writer, writer_written(&xml));
    require(!xml.overflow && !writer->overflow, "the names are too long");
}

static void count_result(void *context, const struct store_zone *zone, struct text asked,
                         enum iris_result result)
{
    (void)zone;
    (void)asked;
    ((size_t *)context)[result]++;
}

static void write_requests(struct bench *bench, const struct variant *variant, size_t count)
{
    struct writer writer = writer_on(bench->bytes, sizeof bench->bytes);
    for (size_t i = 0; i < count; i++) {
        size_t start = writer.length;
        write_request(bench, variant, &writer);
        bench->requests[i] = text_after(writer_written(&writer), start);
    }
}

static int64_t cpu_time(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec * CLOCK_SECOND + time.tv_nsec;
}

static void answer_batch(struct bench *bench, const struct variant *variant,
                         const struct text *requests, size_t count)
{
    struct answer_context *context = &bench->context;
    struct error error;
    store_read_end(context->store);
    require(store_read_begin(context->store, &error), error.message);
    if (variant->is_staged)
        read_ahead_batch(&bench->read_ahead, context->store, requests, count);
    for (size_t i = 0; i < count; i++) {
        char reply[ANSWER_MAX_REPLY];
        struct answer_report report;
        context->read_ahead = variant->is_staged ? &bench->read_ahead.requests[i] : NULL;
        answer_datagram(bench->answerer, context, requests[i], reply, &report);
        require(report.kind == ANSWER_RESULTS && (report.parsed > 0) == variant->without_scanner,
                "a request was not answered by the path under test");
    }
}

static double time_variant(struct bench *bench, const struct variant *variant)
{
    size_t count = ASKED / variant->names;
    write_requests(bench, variant, count);
    bench->context.without_scanner = variant->without_scanner;
    memset(bench->results, 0, sizeof bench->results);

    int64_t start = cpu_time();
    for (size_t i = 0; i < count; i += BATCH)
        answer_batch(bench, variant, bench->requests + i, count - i < BATCH ? count - i : BATCH);
    double each = (double)(cpu_time() - start) / (double)count;
    require(bench->results[IRIS_AVAILABLE] > ASKED * (variant->is_all_free ? 99 : 45) / 100 &&
                (variant->is_all_free || bench->results[IRIS_REGISTERED] > ASKED * 45 / 100),
            "the answers were not as many registered and free as were asked");
    return each;
}

static bool is_among(const char *label, char *const *words)
{
    while (*words && strcmp(*words, label) != 0)
        words++;
    return *words;
}

int main(int argc, char **argv)
{
    static struct bench bench;
    static const struct service service;
    uint64_t rounds = 0;
    require(argc >= 4 && text_to_number(text_of(argv[3]), 1000, &rounds),
            "usage: bench-answer DB NAMES ROUNDS [CASE...]");
    struct error error;
    struct store *store = store_open(argv[1], STORE_READ, &error);
    require(store && store_read_begin(store, &error), error.message);
    bench.answerer = answer_new();
    bench.codec = codec_new();
    require(bench.answerer && bench.codec, "out of memory");
    bench.context = (struct answer_context){.service = &service,
                                            .store = store,
                                            .now = clock_utc(),
                                            .observe = count_result,
                                            .observer_data = bench.results};
    sample_names(&bench, argv[2]);

    time_variant(&bench, variants); /* untimed, to map the pages in */
    for (uint64_t round = 0; round < rounds; round++)
        for (size_t i = 0; i < COUNT_OF(variants); i++)
            if (argc == 4 || is_among(variants[i].label, argv + 4))
                printf("%s %.0f\n", variants[i].label, time_variant(&bench, &variants[i]));

    codec_free(bench.codec);
    answer_free(bench.answerer);
    store_read_end(store);
    store_close(store);
    return EXIT_SUCCESS;
}
