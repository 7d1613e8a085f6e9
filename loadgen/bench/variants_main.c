/*
 * bench-variants TABLE LABEL...: prints the nanoseconds that it takes to judge each label
 * under an IDN table and to list its index labels.
 */
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/input/source.h"
#include "lookup/variants.h"

#define TURNS 50000

static bool count(void *context, size_t table, struct text index_label)
{
    (void)table;
    *(size_t *)context += index_label.length;
    return true;
}

static double time_label(const struct variant_rules *rules, struct text label)
{
    size_t bytes = 0;
    const int64_t start = clock_steady();
    for (int turn = 0; turn < TURNS; turn++) {
        char buffer[128];
        struct writer explanation = writer_on(buffer, sizeof buffer);
        if (variants_judge(rules, label, &explanation) != IDN_ALLOWED ||
            !rules->index(rules, label, VARIANT_SEEK, count, &bytes))
            return 0;
    }
    return bytes > 0 ? (double)(clock_steady() - start) / TURNS : 0;
}

int main(int argc, char **argv)
{
    static char bytes[1 << 20];
    struct variant_table table = {text_of(argv[argc > 1]), {bytes, 0}};
    struct error error = {"usage: bench-variants TABLE LABEL..."};
    struct source *source = argc > 2 ? source_open(argv[1], &error) : NULL;
    bool done = source != NULL;
    for (size_t got = 1; done && got > 0; table.bytes.length += got)
        done = source_read(source, bytes + table.bytes.length, sizeof bytes - table.bytes.length,
                           &got, &error);
    source_close(source);
    struct variant_rules *rules = done ? variants_compile(&table, 1, &error) : NULL;
    done = rules != NULL;
    for (int i = 2; done && i < argc; i++) {
        struct name label;
        const double each =
            name_parse(&label, text_of(argv[i])) ? 0 : time_label(rules, name_text(&label));
        done = each > 0 || error_set(&error, "the table does not allow %s", argv[i]);
        printf("%.0f\n", each);
    }
    if (rules)
        rules->free(rules);
    if (!done)
        fprintf(stderr, "bench-variants: %s\n", error.message);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
