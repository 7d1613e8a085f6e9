#include "proto/domain_write.h"

#include "proto/xml_write.h"

static void write_time(struct writer *writer, struct text element, utc_t time)
{
    if (time == UTC_NONE)
        return;
    xml_write_open(writer, element);
    utc_write(writer, time);
    xml_write_close(writer, element);
}

static void write_optional(struct writer *writer, struct text attribute, struct text value)
{
    if (value.length > 0)
        xml_write_attribute(writer, attribute, value);
}

static void write_details(struct writer *writer, const struct name *authority,
                          const struct status *status)
{
    write_time(writer, TEXT("appliedDate"), status->applied);
    for (size_t i = 0; i < status->ticket_count; i++)
        xml_write_element(writer, TEXT("ticket"), status->tickets[i]);
    for (size_t i = 0; i < status->description_count; i++)
        xml_write_phrase(writer, TEXT("description"), status->descriptions[i].language,
                         status->descriptions[i].text);
    if (status->sub_status.length > 0) {
        WRITER_LITERAL(writer, "<subStatus");
        xml_write_attribute(writer, TEXT("authority"),
                            status->sub_authority.length > 0 ? status->sub_authority
                                                             : text_of(name_string(authority)));
        writer_byte(writer, '>');
        writer_xml(writer, status->sub_status);
        WRITER_LITERAL(writer, "</subStatus>");
    }
}

/* An attribute whose value is one of the schema's own words, which have nothing to escape. */
static inline void write_keyword(struct writer *writer, struct text opening, struct text word)
{
    writer_text(writer, opening);
    writer_text(writer, word);
    writer_byte(writer, '"');
}

/* Section 3.1.1.1. */
static void write_status(struct writer *writer, const struct name *authority,
                         const struct status *status)
{
    writer_byte(writer, '<');
    writer_text(writer, status_kind_names[status->kind]);
    if (status->actor != STATUS_NO_ACTOR)
        write_keyword(writer, TEXT(" actor=\""), status_actor_names[status->actor]);
    if (status->disposition != STATUS_NO_DISPOSITION)
        write_keyword(writer, TEXT(" disposition=\""),
                      status_disposition_names[status->disposition]);
    write_optional(writer, TEXT("scope"), status->scope);
    if (!status_has_details(status)) {
        WRITER_LITERAL(writer, "/>");
        return;
    }
    writer_byte(writer, '>');
    write_details(writer, authority, status);
    xml_write_close(writer, status_kind_names[status->kind]);
}

/* RFC 3981 section 4.3.5. referentType and displayName belong to the namespace of IRIS. */
static void write_reference(struct writer *writer, struct text element,
                            const struct reference *reference)
{
    writer_byte(writer, '<');
    writer_text(writer, element);
    WRITER_LITERAL(writer, " xmlns:iris=\"" IRIS_NAMESPACE "\"");
    xml_write_attribute(writer, TEXT("authority"), reference->authority);
    write_optional(writer, TEXT("resolution"), reference->resolution);
    xml_write_attribute(writer, TEXT("registryType"), reference->registry_type);
    xml_write_attribute(writer, TEXT("entityClass"), reference->entity_class);
    xml_write_attribute(writer, TEXT("entityName"), reference->entity_name);
    if (reference->referent_namespace.length > 0 && reference->referent_element.length > 0) {
        xml_write_attribute(writer, TEXT("xmlns:r"), reference->referent_namespace);
        WRITER_LITERAL(writer, " iris:referentType=\"r:");
        writer_xml(writer, reference->referent_element);
        WRITER_LITERAL(writer, "\">");
    } else {
        WRITER_LITERAL(writer, " iris:referentType=\"ANY\">");
    }
    for (size_t i = 0; i < reference->display_name_count; i++)
        xml_write_phrase(writer, TEXT("iris:displayName"), reference->display_names[i].language,
                         reference->display_names[i].text);
    xml_write_close(writer, element);
}

/* A name has nothing to escape, and nor have the U-labels that read back as it. */
static void write_name(struct writer *writer, const struct name *name)
{
    writer_text(writer, name->length > 0 ? name_text(name) : TEXT("."));
}

static void write_identity(struct writer *writer, const struct name *authority,
                           enum iris_class entity_class, const struct name *name)
{
    char buffer[NAME_MAX_UNICODE];
    struct text unicode = name_to_unicode(name, buffer);

    WRITER_LITERAL(writer, "<domain xmlns=\"" IRIS_DCHK_NAMESPACE "\" authority=\"");
    write_name(writer, authority);
    WRITER_LITERAL(writer, "\" registryType=\"dchk1\" entityClass=\"");
    writer_text(writer, iris_class_names[entity_class]);
    WRITER_LITERAL(writer, "\" entityName=\"");
    if (entity_class == IRIS_CLASS_IDN && unicode.length > 0)
        writer_text(writer, unicode);
    else
        write_name(writer, name);
    WRITER_LITERAL(writer, "\"><domainName>");
    write_name(writer, name);
    WRITER_LITERAL(writer, "</domainName>");
    if (unicode.length > 0)
        xml_write_element(writer, TEXT("idn"), unicode);
}

void domain_write(struct writer *writer, const struct name *authority, enum iris_class entity_class,
                  const struct name *name, const struct domain *domain)
{
    write_identity(writer, authority, entity_class, name);
    WRITER_LITERAL(writer, "<status>");
    for (size_t i = 0; i < domain->status_count; i++)
        write_status(writer, authority, &domain->statuses[i]);
    WRITER_LITERAL(writer, "</status>");
    if (domain->has_registration)
        write_reference(writer, TEXT("registrationReference"), &domain->registration);
    for (size_t i = 0; i < DOMAIN_TIMES; i++)
        write_time(writer, domain_time_names[i].element, domain->times[i]);
    for (size_t i = 0; i < domain->see_also_count; i++)
        write_reference(writer, TEXT("iris:seeAlso"), &domain->see_also[i]);
    WRITER_LITERAL(writer, "</domain>");
}
