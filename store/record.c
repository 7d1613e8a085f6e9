#include "store/record.h"

#include "store/pack.h"

/* A record's first byte. Its low bits say which of the domain's times follow. */
enum {
    HAS_REGISTRATION = 1 << DOMAIN_TIMES,
    HAS_SEE_ALSO = HAS_REGISTRATION << 1,
    IS_RESERVED = HAS_SEE_ALSO << 1,
    HAS_SPONSOR = IS_RESERVED << 1
};

/* A status's first byte. */
enum {
    KIND_BITS = 0x1F,
    HAS_QUALIFIERS = 0x20,
    HAS_TEXTS = 0x40,
    HAS_APPLIED = 0x80
};

_Static_assert(DOMAIN_TIMES == 4 && STATUS_KINDS <= KIND_BITS + 1, "the format has no room");

#define SPONSOR_FOOTER 2

/* A date is seconds since the year 1, in five bytes. */
#define YEAR_ONE (INT64_C(-62135596800) * UTC_SECOND)
#define DATE_BYTES 5
#define LAST_DATE UINT64_C(315537897599)

static void pack_date(struct writer *writer, utc_t time)
{
    if (utc_is_valid(time))
        pack_fixed(writer, (uint64_t)((time - YEAR_ONE) / UTC_SECOND), DATE_BYTES);
    else
        writer->overflow = true;
}

static utc_t unpack_date(struct unpack *input)
{
    uint64_t seconds = unpack_fixed(input, DATE_BYTES);
    input->failed |= seconds > LAST_DATE;
    return YEAR_ONE + (utc_t)seconds * UTC_SECOND;
}

static void pack_phrases(struct writer *writer, const struct phrase *phrases, uint8_t count)
{
    writer_byte(writer, count);
    for (size_t i = 0; i < count; i++) {
        pack_text(writer, phrases[i].language);
        pack_text(writer, phrases[i].text);
    }
}

static uint8_t unpack_phrases(struct unpack *input, struct phrase *phrases, unsigned max)
{
    uint8_t count = unpack_byte(input, max);
    for (size_t i = 0; i < count; i++) {
        phrases[i].language = unpack_text(input);
        phrases[i].text = unpack_text(input);
    }
    return count;
}

static void pack_status(struct writer *writer, const struct status *status)
{
    bool qualified =
        status->actor != STATUS_NO_ACTOR || status->disposition != STATUS_NO_DISPOSITION;
    bool has_texts = status->scope.length > 0 || status->sub_status.length > 0 ||
                     status->sub_authority.length > 0 || status->ticket_count > 0 ||
                     status->description_count > 0;
    writer_byte(writer, (uint8_t)(status->kind | (qualified ? HAS_QUALIFIERS : 0) |
                                  (has_texts ? HAS_TEXTS : 0) |
                                  (status->applied != UTC_NONE ? HAS_APPLIED : 0)));
    if (qualified)
        writer_byte(writer, (uint8_t)(status->actor << 4 | status->disposition));
    if (status->applied != UTC_NONE)
        pack_date(writer, status->applied);
    if (!has_texts)
        return;
    pack_text(writer, status->scope);
    pack_text(writer, status->sub_status);
    pack_text(writer, status->sub_authority);
    writer_byte(writer, status->ticket_count);
    for (size_t i = 0; i < status->ticket_count; i++)
        pack_text(writer, status->tickets[i]);
    pack_phrases(writer, status->descriptions, status->description_count);
}

static void unpack_status(struct unpack *input, struct status *status)
{
    unsigned first = unpack_byte(input, UINT8_MAX);
    unsigned qualifiers = first & HAS_QUALIFIERS ? unpack_byte(input, UINT8_MAX) : 0;
    if ((first & KIND_BITS) >= STATUS_KINDS || qualifiers >> 4 >= STATUS_ACTORS ||
        (qualifiers & 0xF) >= STATUS_DISPOSITIONS) {
        input->failed = true;
        return;
    }
    status_init(status, (enum status_kind)(first & KIND_BITS));
    status->actor = (enum status_actor)(qualifiers >> 4);
    status->disposition = (enum status_disposition)(qualifiers & 0xF);
    if (first & HAS_APPLIED)
        status->applied = unpack_date(input);
    if (!(first & HAS_TEXTS))
        return;
    status->scope = unpack_text(input);
    status->sub_status = unpack_text(input);
    status->sub_authority = unpack_text(input);
    status->ticket_count = unpack_byte(input, STATUS_MAX_TICKETS);
    for (size_t i = 0; i < status->ticket_count; i++)
        status->tickets[i] = unpack_text(input);
    status->description_count =
        unpack_phrases(input, status->descriptions, STATUS_MAX_DESCRIPTIONS);
}

static void pack_reference(struct writer *writer, const struct reference *reference)
{
    pack_text(writer, reference->authority);
    pack_text(writer, reference->resolution);
    pack_text(writer, reference->registry_type);
    pack_text(writer, reference->entity_class);
    pack_text(writer, reference->entity_name);
    pack_text(writer, reference->referent_namespace);
    pack_text(writer, reference->referent_element);
    pack_phrases(writer, reference->display_names, reference->display_name_count);
}

static void unpack_reference(struct unpack *input, struct reference *reference)
{
    reference->authority = unpack_text(input);
    reference->resolution = unpack_text(input);
    reference->registry_type = unpack_text(input);
    reference->entity_class = unpack_text(input);
    reference->entity_name = unpack_text(input);
    reference->referent_namespace = unpack_text(input);
    reference->referent_element = unpack_text(input);
    reference->display_name_count =
        unpack_phrases(input, reference->display_names, DOMAIN_MAX_DISPLAY_NAMES);
}

bool record_pack(const struct domain *domain, char buffer[RECORD_MAX], struct text *record,
                 struct error *error)
{
    unsigned flags = (domain->has_registration ? HAS_REGISTRATION : 0) |
                     (domain->see_also_count > 0 ? HAS_SEE_ALSO : 0) |
                     (domain_is_reserved(domain) ? IS_RESERVED : 0);
    for (unsigned i = 0; i < DOMAIN_TIMES; i++)
        flags |= (unsigned)(domain->times[i] != UTC_NONE) << i;

    struct writer writer = writer_on(buffer, RECORD_MAX);
    writer_byte(&writer, (uint8_t)flags);
    writer_byte(&writer, domain->status_count);
    for (size_t i = 0; i < domain->status_count; i++)
        pack_status(&writer, &domain->statuses[i]);
    for (size_t i = 0; i < DOMAIN_TIMES; i++)
        if (domain->times[i] != UTC_NONE)
            pack_date(&writer, domain->times[i]);
    if (domain->has_registration)
        pack_reference(&writer, &domain->registration);
    if (domain->see_also_count > 0)
        writer_byte(&writer, domain->see_also_count);
    for (size_t i = 0; i < domain->see_also_count; i++)
        pack_reference(&writer, &domain->see_also[i]);

    *record = writer_written(&writer);
    return !writer.overflow ||
           error_set(error,
                     "the domain's texts are too long to store (the limit is %d bytes), or one of "
                     "its dates is outside the years 1 to 9999",
                     RECORD_MAX);
}

/*
 * A sponsor is read from the record's end: the registrar, the secret if there is an authInfo, the
 * registrar's length, and enum record_authinfo. Returns what precedes it; nothing if it is
 * malformed.
 */
static struct text split_sponsor(struct text record, struct record_sponsor *sponsor)
{
    *sponsor = (struct record_sponsor){.registrar = TEXT("")};
    if (record_format(record) == 1)
        return record;
    if (record.length <= SPONSOR_FOOTER)
        return TEXT("");
    const size_t length = (uint8_t)record.data[record.length - 2];
    const unsigned authinfo = (uint8_t)record.data[record.length - 1];
    const size_t size =
        length + (authinfo != RECORD_NO_AUTHINFO ? RECORD_SECRET : 0) + SPONSOR_FOOTER;
    if (length > RECORD_MAX_REGISTRAR || authinfo > RECORD_AUTHINFO_WITHHELD ||
        size >= record.length)
        return TEXT("");
    record.length -= size;
    const char *registrar = record.data + record.length;
    *sponsor = (struct record_sponsor){{registrar, length}, authinfo, registrar + length};
    return record;
}

bool record_unpack(struct text record, struct domain *domain)
{
    struct record_sponsor sponsor;
    struct unpack input = {.rest = split_sponsor(record, &sponsor)};
    domain->registrar = sponsor.registrar;
    domain->authinfo = domain->premium = (struct text){0};
    unsigned flags = unpack_byte(&input, UINT8_MAX);
    domain->status_count = unpack_byte(&input, DOMAIN_MAX_STATUSES);
    for (size_t i = 0; i < domain->status_count; i++)
        unpack_status(&input, &domain->statuses[i]);
    for (unsigned i = 0; i < DOMAIN_TIMES; i++)
        domain->times[i] = flags & 1U << i ? unpack_date(&input) : UTC_NONE;
    domain->has_registration = flags & HAS_REGISTRATION;
    if (domain->has_registration)
        unpack_reference(&input, &domain->registration);
    domain->see_also_count = flags & HAS_SEE_ALSO ? unpack_byte(&input, DOMAIN_MAX_SEE_ALSO) : 0;
    for (size_t i = 0; i < domain->see_also_count; i++)
        unpack_reference(&input, &domain->see_also[i]);
    return unpack_done(&input) && domain->status_count > 0 && record.length <= RECORD_MAX;
}

bool record_is_reserved(struct text record)
{
    return record.data[0] & IS_RESERVED;
}

struct text record_pack_text(struct text text, char buffer[RECORD_MAX])
{
    buffer[0] = 0; /* no flags */
    memcpy(buffer + 1, text.data, text.length);
    return (struct text){buffer, text.length + 1};
}

bool record_fits(struct text record, enum store_layer layer)
{
    struct domain domain;
    if (layer == STORE_REGISTRATIONS || layer == STORE_RESERVED_LIST)
        return record_unpack(record, &domain);
    return record.data[0] == 0 &&
           record_text(record).length <=
               (layer == STORE_PREMIUM_LIST ? STORE_MAX_PREMIUM : RECORD_MAX - 1);
}

struct record_sponsor record_sponsor(struct text record)
{
    struct record_sponsor sponsor;
    split_sponsor(record, &sponsor);
    return sponsor;
}

bool record_add_sponsor(const struct record_sponsor *sponsor, char buffer[RECORD_MAX],
                        struct text *record, struct error *error)
{
    const struct text registrar = sponsor->registrar;
    if (registrar.length == 0 && sponsor->authinfo == RECORD_NO_AUTHINFO)
        return true;
    if (registrar.length > RECORD_MAX_REGISTRAR ||
        (registrar.length > 0 && memchr(registrar.data, '\0', registrar.length)))
        return error_set(error, "the registrar is not an ID of at most %d bytes",
                         RECORD_MAX_REGISTRAR);
    struct writer writer = writer_on(buffer, RECORD_MAX);
    writer.length = record->length;
    buffer[0] = (char)(buffer[0] | HAS_SPONSOR);
    writer_text(&writer, registrar);
    if (sponsor->authinfo != RECORD_NO_AUTHINFO)
        writer_bytes(&writer, sponsor->secret, RECORD_SECRET);
    writer_byte(&writer, (uint8_t)registrar.length);
    writer_byte(&writer, (uint8_t)sponsor->authinfo);
    *record = writer_written(&writer);
    return !writer.overflow ||
           error_set(error, "the domain's texts are too long to store (the limit is %d bytes)",
                     RECORD_MAX);
}

void record_withhold_secret(char *bytes, size_t size)
{
    if (record_sponsor((struct text){bytes, size}).authinfo == RECORD_NO_AUTHINFO)
        return;
    memset(bytes + size - SPONSOR_FOOTER - RECORD_SECRET, 0, RECORD_SECRET);
    bytes[size - 1] = RECORD_AUTHINFO_WITHHELD;
}

bool record_equal(struct text a, struct text b)
{
    struct record_sponsor first;
    struct record_sponsor second;
    return text_equal(split_sponsor(a, &first), split_sponsor(b, &second)) &&
           text_equal(first.registrar, second.registrar) && first.authinfo == second.authinfo;
}

uint32_t record_format(struct text record)
{
    return record.length > 0 && record.data[0] & HAS_SPONSOR ? 2 : 1;
}
