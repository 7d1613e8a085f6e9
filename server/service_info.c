#include "server/service_info.h"

#include "proto/response_write.h"
#include "proto/xml_write.h"

static void open_result(struct writer *writer, struct text element, const struct name *authority,
                        enum iris_class entity_class, struct text entity_name)
{
    response_open_answer(writer);
    writer_byte(writer, '<');
    writer_text(writer, element);
    xml_write_attribute(writer, TEXT("authority"), text_of(name_string(authority)));
    WRITER_LITERAL(writer, " registryType=\"dchk1\"");
    xml_write_attribute(writer, TEXT("entityClass"), iris_class_names[entity_class]);
    xml_write_attribute(writer, TEXT("entityName"), entity_name);
    writer_byte(writer, '>');
}

static void close_result(struct writer *writer, struct text element)
{
    xml_write_close(writer, element);
    response_close_answer(writer);
}

static void write_if_set(struct writer *writer, struct text element, const char *content)
{
    if (content)
        xml_write_element(writer, element, text_of(content));
}

static void write_other_authority(struct writer *writer, const struct name *name,
                                  const struct name *asked)
{
    if (!name_equal(name, asked))
        write_if_set(writer, TEXT("authority"), name_string(name));
}

/* Section 4.3.7.1: the authority that was asked, which must be there, then zones, then subzones. */
static void write_identification(struct writer *writer, const struct answer_context *context,
                                 const struct name *authority, size_t most)
{
    const struct text element = TEXT("serviceIdentification");
    open_result(writer, element, authority, IRIS_CLASS_IRIS, TEXT("id"));
    WRITER_LITERAL(writer, "<authorities>");
    write_if_set(writer, TEXT("authority"), name_string(authority));
    size_t count = 0;
    const struct store_zone *zones = store_zones(context->store, &count);
    size_t listed = 0;
    for (; listed < count && listed < most; listed++)
        write_other_authority(writer, &zones[listed].name, authority);
    for (size_t i = 0; i < count && listed < most; i++) {
        const struct zone_policy *policy =
            zone_policies_find(&context->service->policies, &zones[i].name);
        for (size_t j = 0; j < policy->subzone_count && listed < most; j++, listed++)
            if (store_zone_of(context->store, &policy->subzones[j]) == &zones[i])
                write_other_authority(writer, &policy->subzones[j], authority);
    }
    WRITER_LITERAL(writer, "</authorities>");
    write_if_set(writer, TEXT("operatorName"), context->service->operator_name);
    write_if_set(writer, TEXT("eMail"), context->service->email);
    write_if_set(writer, TEXT("phone"), context->service->phone);
    close_result(writer, element);
}

/* Section 4.3.7.2. A query there is a search set, which is what our rate counts. */
static void write_limits(struct writer *writer, const struct answer_context *context,
                         const struct name *authority)
{
    open_result(writer, TEXT("limits"), authority, IRIS_CLASS_IRIS, TEXT("limits"));
    if (context->rate > 0) {
        WRITER_LITERAL(writer, "<totalQueries><perSecond>");
        writer_number(writer, context->rate);
        WRITER_LITERAL(writer, "</perSecond></totalQueries>");
    }
    if (context->service->restrictions) {
        WRITER_LITERAL(writer, "<otherRestrictions>");
        xml_write_phrase(writer, TEXT("description"), TEXT("en"),
                         text_of(context->service->restrictions));
        WRITER_LITERAL(writer, "</otherRestrictions>");
    }
    close_result(writer, TEXT("limits"));
}

/* Section 4.3.7.3. Writes nothing, and returns false, if the configuration has no such entity. */
static bool write_local(struct writer *writer, const struct service *service,
                        const struct name *authority, struct text entity_name)
{
    bool found = false;
    for (size_t i = 0; i < service->property_count; i++) {
        const struct service_property *property = &service->properties[i];
        if (!text_equal_nocase(text_of(property->entity), entity_name))
            continue;
        if (!found)
            open_result(writer, TEXT("simpleEntity"), authority, IRIS_CLASS_LOCAL,
                        text_of(property->entity));
        found = true;
        WRITER_LITERAL(writer, "<property");
        xml_write_attribute(writer, TEXT("name"), text_of(property->name));
        WRITER_LITERAL(writer, " language=\"en\">");
        writer_xml(writer, text_of(property->value));
        WRITER_LITERAL(writer, "</property>");
    }
    if (found)
        close_result(writer, TEXT("simpleEntity"));
    return found;
}

void service_info_write(struct writer *writer, const struct answer_context *context,
                        const struct name *authority, enum iris_class entity_class,
                        struct text entity_name, size_t most_authorities)
{
    bool is_local = entity_class == IRIS_CLASS_LOCAL;
    if (!is_local && text_equal_nocase(entity_name, TEXT("id")))
        write_identification(writer, context, authority, most_authorities);
    else if (!is_local && text_equal_nocase(entity_name, TEXT("limits")))
        write_limits(writer, context, authority);
    else if (!is_local || !write_local(writer, context->service, authority, entity_name))
        response_write_error(writer, IRIS_NAME_NOT_FOUND, "there is no such entity in this class");
}
