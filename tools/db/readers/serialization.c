#include "tools/db/readers/serialization.h"

#include "proto/domain_read.h"
#include "proto/iris.h"

bool serialization_is_root(const xmlNode *element)
{
    return xml_is(element, IRIS_NAMESPACE, "serialization");
}

/* Other entities are of no concern, unless they stand for a domain, which would then look free. */
static bool pass_over(struct xml_stream *stream, const xmlNode *entity, struct error *error)
{
    const xmlNode *subject = entity;
    if (xml_is(entity, IRIS_NAMESPACE, "serializedReferral") && xml_first(entity))
        subject = xml_first(entity);
    struct text name = xml_attribute(subject, NULL, "entityClass", xml_stream_arena(stream));
    enum iris_class entity_class = iris_class_of(text_trim(name));
    if (entity_class != IRIS_CLASS_DOMAIN_NAME && entity_class != IRIS_CLASS_IDN &&
        !text_equal(xml_name(entity), TEXT("domain")))
        return true;
    return error_set(error, "the element %s stands for a domain, but is no <domain> of %s",
                     error_quote(xml_name(entity)).text, IRIS_DCHK_NAMESPACE);
}

static bool visit_entity(void *context, struct xml_stream *stream, struct error *error)
{
    const xmlNode *entity = xml_stream_record(stream, error);
    if (!entity)
        return false;
    if (!xml_is(entity, IRIS_DCHK_NAMESPACE, "domain"))
        return pass_over(stream, entity, error);
    struct name name;
    struct domain domain;
    const char *problem = domain_read(entity, &name, &domain, xml_stream_arena(stream));
    if (problem)
        return error_set(error, "the domain cannot be read: %s", problem);
    return sink_add(context, &name, &domain, error);
}

bool serialization_read(struct xml_stream *stream, struct sink *sink, struct error *error)
{
    return xml_stream_walk(stream, visit_entity, sink, error) && xml_stream_finish(stream, error);
}
