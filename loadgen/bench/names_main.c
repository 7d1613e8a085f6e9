/*
 * bench-names list|csv|zone COUNT: the benchmarks' registry, made up, in the zone `example`.
 * The names are distinct, unsorted, and the same in every format; a smaller set starts a larger.
 */
#include <stdio.h>
#include <stdlib.h>

#include "common/random.h"
#include "proto/name.h"
#include "proto/utc.h"

#define MAX_NAMES 200000000
#define DAY (86400 * UTC_SECOND)
#define YEAR (365 * DAY + DAY / 4)

static const char *pick(uint64_t *random, const char *const *words, size_t count)
{
    /* The lesser of two draws: the first words are the common ones. */
    uint32_t a = random_below(random, (uint32_t)count);
    uint32_t b = random_below(random, (uint32_t)count);
    return words[a < b ? a : b];
}

/* About 12 characters on average. One in ten has a hyphen, one in 20 digits, one in 100 umlauts. */
static void write_label(struct writer *writer, uint64_t *random)
{
    static const char *const onsets[] = {"s", "t", "m",  "c",  "b",  "p",  "r",  "l",  "d", "n",
                                         "h", "f", "g",  "w",  "k",  "v",  "st", "",   "j", "ch",
                                         "z", "y", "br", "tr", "sh", "pl", "gr", "qu", "x"};
    static const char *const vowels[] = {"e", "a", "o", "i", "u", "ea", "ou", "y", "ai", "oo"};
    static const char *const codas[] = {"", "", "", "n", "r", "s", "l", "t", "m", "ng", "ck", "x"};
    uint32_t syllables = 2 + random_below(random, 3) + random_below(random, 3);
    uint32_t kind = random_below(random, 100);
    for (uint32_t i = 0; i < syllables; i++) {
        if (kind < 10 && i == syllables / 2)
            writer_byte(writer, '-');
        writer_text(writer, text_of(pick(random, onsets, COUNT_OF(onsets))));
        bool umlaut = kind == 10 && i == 1;
        writer_text(writer, text_of(umlaut ? "ü" : pick(random, vowels, COUNT_OF(vowels))));
        writer_text(writer, text_of(pick(random, codas, COUNT_OF(codas))));
    }
    if (kind >= 95)
        writer_number(writer, random_below(random, 400));
}

/* Marks the name's bit, and says whether it was clear. A collision only costs another draw. */
static bool is_new(uint8_t *seen, const struct name *name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < name->length; i++)
        hash = hash * 131 + (uint8_t)name->text[i];
    uint32_t bit = random_below(&hash, MAX_NAMES * 2);
    bool clear = !(seen[bit / 8] >> bit % 8 & 1);
    seen[bit / 8] |= (uint8_t)(1 << bit % 8);
    return clear;
}

static void write_listed(struct writer *writer, struct text name, uint64_t random)
{
    (void)random;
    writer_text(writer, name);
    writer_byte(writer, '\n');
}

static void write_row(struct writer *writer, struct text name, uint64_t random)
{
    static const char *const statuses[] = {
        "clientTransferProhibited",
        "ok",
        "clientDeleteProhibited clientTransferProhibited clientUpdateProhibited",
    };
    static const char *const rare[] = {"clientHold", "ok autoRenewPeriod", "inactive",
                                       "pendingDelete redemptionPeriod"};
    bool is_rare = random_below(&random, 100) < 4;
    utc_t created = 26 * YEAR + random_below(&random, 30 * 365 * 86400) * UTC_SECOND;
    utc_t delegated = created + random_below(&random, 2 * 86400) * UTC_SECOND;
    utc_t expires = created % YEAR + (57 + random_below(&random, 3)) * YEAR;

    writer_text(writer, name);
    writer_byte(writer, ',');
    writer_text(writer, text_of(is_rare ? pick(&random, rare, COUNT_OF(rare))
                                        : pick(&random, statuses, COUNT_OF(statuses))));
    const utc_t times[] = {created, delegated, expires};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        writer_byte(writer, ',');
        utc_write(writer, times[i]);
    }
    writer_byte(writer, '\n');
}

static void write_delegation(struct writer *writer, struct text name, uint64_t random)
{
    uint32_t host = random_below(&random, 1000);
    for (int i = 1; i <= 2; i++)
        writer_format(writer, "%.*s. NS ns%d.host%u.test.\n", TEXT_ARGS(name), i, host);
}

static const struct format {
    const char *name;
    const char *header;
    void (*write)(struct writer *writer, struct text name, uint64_t random);
} formats[] = {
    {"list", "", write_listed},
    {"csv", "name,status,created,delegated,expires\n", write_row},
    {"zone",
     "$ORIGIN example.\n$TTL 3600\n@ SOA a.nic.test. hostmaster.nic.test. 1 1800 900 604800 900\n"
     "@ NS a.nic.test.\n@ NS b.nic.test.\n",
     write_delegation},
};

static bool write_names(const struct format *format, uint64_t count)
{
    uint8_t *seen = calloc(MAX_NAMES * 2 / 8, 1);
    if (!seen)
        return false;
    fputs(format->header, stdout);
    uint64_t random = 1;
    while (count > 0) {
        char buffer[1024];
        struct writer writer = writer_on(buffer, sizeof buffer);
        write_label(&writer, &random);
        WRITER_LITERAL(&writer, ".example");
        struct name name;
        if (name_parse(&name, writer_written(&writer)) || !is_new(seen, &name))
            continue;
        writer.length = 0;
        format->write(&writer, name_text(&name), random_next(&random));
        fwrite(buffer, 1, writer.length, stdout);
        count--;
    }
    free(seen);
    return fflush(stdout) == 0 && !ferror(stdout);
}

int main(int argc, char **argv)
{
    uint64_t count = 0;
    bool counted = argc == 3 && text_to_number(text_of(argv[2]), MAX_NAMES, &count);
    for (size_t i = 0; counted && i < COUNT_OF(formats); i++) {
        if (strcmp(argv[1], formats[i].name) != 0)
            continue;
        if (write_names(&formats[i], count))
            return 0;
        perror("bench-names");
        return 1;
    }
    fprintf(stderr, "usage: bench-names list|csv|zone COUNT, for up to %d names\n", MAX_NAMES);
    return 2;
}
