#include "loadgen/name_picker.h"

#include "common/random.h"
#include "loadgen/distributions.h"

/* Enough that a made-up name is free even on a server that holds more than the data shows. */
#define RANDOM_LETTERS 7
#define MAX_STEM 12
#define MAX_ATTEMPTS 10000

enum kind {
    KIND_FREE,
    KIND_FREE_IDN,
    KIND_INVALID
};

const struct corpus_zone *name_picker_zone(const struct corpus *corpus, uint64_t *random)
{
    if (corpus->zone_count == 1)
        return corpus->zones; /* which spares a cache miss */
    return &corpus->zones[corpus->names[random_below(random, corpus->count)].zone];
}

static void draw_taken(const struct corpus_name *taken, bool in_unicode, struct name_picker *picker)
{
    picker->name.length = taken->length;
    memcpy(picker->name.text, taken->text, taken->length + 1U);
    picker->expected = taken->expected;
    picker->spelling = in_unicode ? name_to_unicode(&picker->name, picker->buffer) : TEXT("");
    picker->entity_class = picker->spelling.length > 0 ? IRIS_CLASS_IDN : IRIS_CLASS_DOMAIN_NAME;
}

/*
 * The model's first characters, then random letters. Misses thus have the length of real names,
 * and fall between them all over the server's index, as the public's do.
 */
static void write_label(struct writer *writer, struct text model, enum kind kind, uint64_t *random)
{
    static const char *const accented[] = {"ü", "é", "ä", "ö", "ø", "ñ", "ç"};
    static const char *const faults[] = {"_", " ", "!", "..", "*"};

    if (text_starts_with(model, TEXT("xn--")))
        model = text_after(model, 4);
    size_t stem = model.length > RANDOM_LETTERS + 2 ? model.length - RANDOM_LETTERS : 2;
    for (size_t i = 0; i < stem && i < model.length && i < MAX_STEM; i++) {
        if (model.data[i] != '-')
            writer_byte(writer, (uint8_t)model.data[i]);
    }
    for (int i = 0; i < RANDOM_LETTERS; i++) {
        writer_byte(writer, (uint8_t)('a' + random_below(random, 26)));
        if (i == 0 && kind == KIND_FREE_IDN)
            writer_text(writer, text_of(accented[random_below(random, COUNT_OF(accented))]));
        if (i == 0 && kind == KIND_INVALID)
            writer_text(writer, text_of(faults[random_below(random, COUNT_OF(faults))]));
    }
}

/* Makes up a sibling of the model, which is not yet known to be absent. False if it is not a domain
 * name. */
static bool make_up(const struct corpus_zone *zone, const struct corpus_name *model, enum kind kind,
                    bool as_digit, uint64_t *random, struct name_picker *picker)
{
    struct text parent = {model->text, model->length};
    struct text label = text_split(&parent, '.');
    bool is_digit = corpus_is_number(label);

    struct writer writer = writer_on(picker->buffer, sizeof picker->buffer);
    if (is_digit && as_digit && kind == KIND_FREE)
        writer_number(&writer, random_below(random, 10));
    else
        write_label(&writer, label, kind, random);
    if (parent.length > 0) {
        writer_byte(&writer, '.');
        writer_text(&writer, parent);
    }
    picker->spelling = kind == KIND_FREE ? TEXT("") : writer_written(&writer);
    picker->entity_class = kind == KIND_FREE_IDN ? IRIS_CLASS_IDN : IRIS_CLASS_DOMAIN_NAME;
    if (kind == KIND_INVALID) {
        picker->name = (struct name){0};
        picker->expected = CORPUS_INVALID;
        return true;
    }
    if (name_parse(&picker->name, writer_written(&writer)))
        return false;

    /* Only the server's own policy says whether such names can be registered. */
    bool is_sure = parent.length == zone->name.length && !is_digit && !name_check(&picker->name);
    picker->expected = is_sure ? CORPUS_AVAILABLE : CORPUS_AVAILABLE | CORPUS_INVALID;
    return true;
}

static bool draw_absent(const struct corpus *corpus, const struct corpus_zone *zone, uint32_t rank,
                        enum kind kind, uint64_t random, struct name_picker *picker,
                        struct error *error)
{
    for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const struct corpus_name *model = zone->all.names[(rank + attempt) % zone->all.count];
        /* In an ENUM zone a digit's siblings are digits, but all ten of them may be registered. */
        if (!make_up(zone, model, kind, attempt < 20, &random, picker))
            continue;
        if (kind == KIND_INVALID)
            return true;
        enum store_result found = corpus->look_up(corpus->source, zone, &picker->name, error);
        if (found == STORE_ABSENT || found == STORE_FAILED)
            return found == STORE_ABSENT;
    }
    return error_set(error, "cannot make up a free name in the zone %s; use --hit 100",
                     name_string(&zone->name));
}

bool name_picker_name(const struct corpus *corpus, const struct corpus_zone *zone,
                      const struct options_traffic *traffic, uint64_t *random,
                      struct name_picker *picker, struct error *error)
{
    bool invalid = random_percent(random, traffic->invalid);
    bool idn = random_percent(random, traffic->idn);
    if (!invalid && random_percent(random, traffic->hit)) {
        idn = idn && zone->idns.count > 0;
        const struct corpus_group *group = idn ? &zone->idns : &zone->all;
        draw_taken(group->names[random_zipf(random, group->count, traffic->zipf)], idn, picker);
        return true;
    }

    /* Free names have their popularity too: under Zipf's law, one rank always gives one name. */
    uint32_t rank = random_zipf(random, zone->all.count, traffic->zipf);
    uint64_t seed = traffic->zipf > 0 ? (uint64_t)traffic->seed << 32 | rank : random_next(random);
    enum kind kind = invalid ? KIND_INVALID : idn ? KIND_FREE_IDN : KIND_FREE;
    if (!draw_absent(corpus, zone, rank, kind, seed, picker, error))
        return false;
    if (traffic->allow_invalid)
        picker->expected |= CORPUS_INVALID;
    return true;
}
