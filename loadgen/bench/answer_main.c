/*
 * bench-answer DB NAMES ROUNDS [CASE]: times answer_datagram() alone, with no socket, on requests
 * of which half ask for names of the list. Prints the nanoseconds a request for each case and
 * round. One CASE alone suits a profiler.
 */
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/random.h"
#include "proto/codec.h"
#include "proto/request_write.h"
#include "server/answer.h"

#define ASKED 200000 /* names in one timing: more than the caches hold */
#define VIEW 32      /* requests to a view, like a batch in the server */

static const struct trial {
    const char *label;
    enum request_shape shape;
    unsigned names;
    bool without_scanner;
} trials[] = {
    {"denic", REQUEST_SHAPE_DENIC, 1, false},
    {"denic-libxml2", REQUEST_SHAPE_DENIC, 1, true},
    {"netdri", REQUEST_SHAPE_NET_DRI, 1, false},
    {"netdri-libxml2", REQUEST_SHAPE_NET_DRI, 1, true},
    {"deflated", REQUEST_SHAPE_DENIC, 20, false},
};

struct bench {
    struct answerer *answerer;
    struct codec *codec;
    struct answer_setting setting;
    uint64_t seed;
    size_t held_count;
    size_t results[IRIS_RESULTS];
    struct name held[ASKED]; /* an even sample of the list */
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
        size_t slot = seen < ASKED ? bench->held_count++ : random_below(&bench->seed, seen + 1);
        require(slot >= ASKED || !name_parse(&bench->held[slot], text_of(line)), "a bad name");
    }
    fclose(file);
    require(bench->held_count > 0, "the list of names is empty");
}

/* A held name, or as often one that sorts near it and is free. */
static struct name draw_name(struct bench *bench)
{
    struct name name = bench->held[random_below(&bench->seed, (uint32_t)bench->held_count)];
    if (random_below(&bench->seed, 2) == 0)
        return name;
    name_remove_label(&name);
    struct name free_name = {.length = 11};
    for (size_t i = 0; i < free_name.length; i++)
        free_name.text[i] = (char)('a' + random_below(&bench->seed, 26));
    name_append(&free_name, &name);
    return free_name;
}

static void write_request(struct bench *bench, const struct trial *trial, struct writer *writer)
{
    char buffer[LWZ_MAX_TOLERATED];
    struct writer xml = writer_on(buffer, sizeof buffer);
    request_write_open(&xml, trial->shape);
    for (unsigned i = 0; i < trial->names; i++) {
        struct name name = draw_name(bench);
        request_write_lookup(&xml, trial->shape, IRIS_CLASS_DOMAIN_NAME, name_text(&name));
    }
    request_write_close(&xml, trial->shape);

    size_t zone_count = 0;
    const struct store_zone *zones = store_zones(bench->setting.store, &zone_count);
    require(zone_count > 0, "the database has no zone");
    const struct lwz_packet packet = {.deflated = trial->names > 1,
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

static void write_requests(struct bench *bench, const struct trial *trial, size_t count)
{
    struct writer writer = writer_on(bench->bytes, sizeof bench->bytes);
    for (size_t i = 0; i < count; i++) {
        size_t start = writer.length;
        write_request(bench, trial, &writer);
        bench->requests[i] = text_after(writer_written(&writer), start);
    }
}

static double time_trial(struct bench *bench, const struct trial *trial)
{
    size_t count = ASKED / trial->names;
    write_requests(bench, trial, count);
    bench->setting.without_scanner = trial->without_scanner;
    memset(bench->results, 0, sizeof bench->results);

    int64_t start = clock_steady();
    for (size_t i = 0; i < count; i++) {
        char reply[ANSWER_MAX_REPLY];
        struct answer_report report;
        struct error error;
        if (i % VIEW == 0) {
            store_read_end(bench->setting.store);
            require(store_read_begin(bench->setting.store, &error), error.message);
        }
        answer_datagram(bench->answerer, &bench->setting, bench->requests[i], reply, &report);
        require(report.kind == ANSWER_RESULTS && (report.parsed > 0) == trial->without_scanner,
                "a request was not answered by the path under test");
    }
    double each = (double)(clock_steady() - start) / (double)count;
    require(bench->results[IRIS_REGISTERED] > ASKED * 45 / 100 &&
                bench->results[IRIS_AVAILABLE] > ASKED * 45 / 100,
            "the answers were not half held and half free");
    return each;
}

int main(int argc, char **argv)
{
    static struct bench bench;
    static const struct service service;
    uint64_t rounds = 0;
    require((argc == 4 || argc == 5) && text_to_number(text_of(argv[3]), 1000, &rounds),
            "usage: bench-answer DB NAMES ROUNDS [CASE]");
    struct error error;
    struct store *store = store_open(argv[1], STORE_READ, &error);
    require(store && store_read_begin(store, &error), error.message);
    bench.answerer = answer_new();
    bench.codec = codec_new();
    require(bench.answerer && bench.codec, "out of memory");
    bench.setting = (struct answer_setting){.service = &service,
                                            .store = store,
                                            .now = clock_utc(),
                                            .observe = count_result,
                                            .context = bench.results};
    sample_names(&bench, argv[2]);

    time_trial(&bench, trials); /* untimed, to map the pages in */
    for (uint64_t round = 0; round < rounds; round++)
        for (size_t i = 0; i < COUNT_OF(trials); i++)
            if (argc == 4 || strcmp(argv[4], trials[i].label) == 0)
                printf("%s %.0f\n", trials[i].label, time_trial(&bench, &trials[i]));

    codec_free(bench.codec);
    answer_free(bench.answerer);
    store_read_end(store);
    store_close(store);
    return EXIT_SUCCESS;
}
