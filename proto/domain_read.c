#include "proto/domain_read.h"

#include "proto/iris.h"

struct reading {
    struct writer *arena;
    const char *problem;
};

static void note(struct reading *reading, const char *problem)
{
    if (!reading->problem)
        reading->problem = problem;
}

static bool has_room(struct reading *reading, size_t count, size_t most, const char *problem)
{
    if (count == most)
        note(reading, problem);
    return count < most;
}

static struct text token(struct reading *reading, const xmlNode *element)
{
    return text_trim(xml_content(element, reading->arena));
}

static struct text attribute(struct reading *reading, const xmlNode *element, const char *name)
{
    struct text value = xml_attribute(element, NULL, name, reading->arena);
    return value.data ? text_trim(value) : TEXT("");
}

static struct phrase read_phrase(struct reading *reading, const xmlNode *element)
{
    struct text language = attribute(reading, element, "language");
    return (struct phrase){language, xml_content(element, reading->arena)};
}

static void read_time(struct reading *reading, const xmlNode *element, utc_t *time)
{
    if (!utc_parse(token(reading, element), time))
        note(reading, "a time is not of the form 2001-02-03T04:05:06Z");
}

/* The word's place among the names, or count. */
static unsigned index_of(struct text word, const struct text *names, unsigned count)
{
    unsigned i = 0;
    while (i < count && !text_equal(word, names[i]))
        i++;
    return i;
}

/* An attribute's value as one of the names, the first of which is empty and stands for none. */
static unsigned read_choice(struct reading *reading, const xmlNode *element, const char *name,
                            const struct text *names, unsigned count)
{
    unsigned choice = index_of(attribute(reading, element, name), names, count);
    if (choice < count)
        return choice;
    note(reading, "a status has an actor or a disposition that DCHK does not have");
    return 0;
}

static void read_detail(struct reading *reading, const xmlNode *element, struct status *status)
{
    if (xml_is(element, IRIS_DCHK_NAMESPACE, "appliedDate")) {
        read_time(reading, element, &status->applied);
    } else if (xml_is(element, IRIS_DCHK_NAMESPACE, "ticket")) {
        if (has_room(reading, status->ticket_count, STATUS_MAX_TICKETS,
                     "a status has more than 4 tickets"))
            status->tickets[status->ticket_count++] = token(reading, element);
    } else if (xml_is(element, IRIS_DCHK_NAMESPACE, "description")) {
        if (has_room(reading, status->description_count, STATUS_MAX_DESCRIPTIONS,
                     "a status has more than 4 descriptions"))
            status->descriptions[status->description_count++] = read_phrase(reading, element);
    } else if (xml_is(element, IRIS_DCHK_NAMESPACE, "subStatus")) {
        status->sub_status = token(reading, element);
        status->sub_authority = attribute(reading, element, "authority");
    }
}

static struct text keep(struct reading *reading, struct text text)
{
    size_t start = reading->arena->length;
    writer_text(reading->arena, text);
    return text_after(writer_written(reading->arena), start);
}

static void read_status(struct reading *reading, const xmlNode *element, struct domain *domain)
{
    enum status_kind kind = index_of(xml_name(element), status_kind_names, STATUS_KINDS);
    bool known =
        kind < STATUS_KINDS && text_equal(xml_namespace(element), TEXT(IRIS_DCHK_NAMESPACE));
    struct status *status = domain_add_status(domain, known ? kind : STATUS_OTHER);
    if (!status) {
        note(reading, "a domain has more than 32 statuses");
        return;
    }
    status->actor = read_choice(reading, element, "actor", status_actor_names, STATUS_ACTORS);
    status->disposition =
        read_choice(reading, element, "disposition", status_disposition_names, STATUS_DISPOSITIONS);
    status->scope = attribute(reading, element, "scope");
    for (const xmlNode *child = xml_first(element); child; child = xml_next(child))
        read_detail(reading, child, status);
    if (!known)
        status->sub_status = keep(reading, xml_name(element));
}

/* A referentType is "ANY" or a QName, whose prefix means something only where it stands. */
static void read_referent(struct reading *reading, const xmlNode *element,
                          struct reference *reference)
{
    reference->referent_namespace = reference->referent_element = TEXT("");
    struct text type =
        text_trim(xml_attribute(element, IRIS_NAMESPACE, "referentType", reading->arena));
    if (type.length == 0 || text_equal(type, TEXT("ANY")))
        return;

    xmlChar *qualified = xmlStrndup((const xmlChar *)type.data, (int)type.length);
    xmlChar *prefix = NULL;
    xmlFree(xmlSplitQName2(qualified, &prefix));
    const xmlNs *space = xmlSearchNs(element->doc, (xmlNode *)element, prefix);
    if (space && xmlValidateQName(qualified, 0) == 0) {
        reference->referent_namespace = keep(reading, text_of((const char *)space->href));
        reference->referent_element = text_after(type, prefix ? (size_t)xmlStrlen(prefix) + 1 : 0);
    } else {
        note(reading, "a referentType is neither ANY nor a name in a declared namespace");
    }
    xmlFree(prefix);
    xmlFree(qualified);
}

static void read_reference(struct reading *reading, const xmlNode *element,
                           struct reference *reference)
{
    reference->authority = attribute(reading, element, "authority");
    reference->resolution = attribute(reading, element, "resolution");
    reference->registry_type = attribute(reading, element, "registryType");
    reference->entity_class = attribute(reading, element, "entityClass");
    reference->entity_name = attribute(reading, element, "entityName");
    read_referent(reading, element, reference);
    reference->display_name_count = 0;
    for (const xmlNode *child = xml_first(element); child; child = xml_next(child))
        if (xml_is(child, IRIS_NAMESPACE, "displayName") &&
            has_room(reading, reference->display_name_count, DOMAIN_MAX_DISPLAY_NAMES,
                     "a reference has more than 4 display names"))
            reference->display_names[reference->display_name_count++] = read_phrase(reading, child);
}

static void read_part(struct reading *reading, const xmlNode *element, struct domain *domain)
{
    if (xml_is(element, IRIS_DCHK_NAMESPACE, "status")) {
        for (const xmlNode *child = xml_first(element); child; child = xml_next(child))
            read_status(reading, child, domain);
    } else if (xml_is(element, IRIS_DCHK_NAMESPACE, "registrationReference")) {
        read_reference(reading, element, &domain->registration);
        domain->has_registration = true;
    } else if (xml_is(element, IRIS_NAMESPACE, "seeAlso")) {
        if (has_room(reading, domain->see_also_count, DOMAIN_MAX_SEE_ALSO,
                     "a domain has more than 8 seeAlso references"))
            read_reference(reading, element, &domain->see_also[domain->see_also_count++]);
    } else {
        for (size_t i = 0; i < DOMAIN_TIMES; i++)
            if (xml_is(element, IRIS_DCHK_NAMESPACE, domain_time_names[i].element.data))
                read_time(reading, element, &domain->times[i]);
    }
}

const char *domain_read(const xmlNode *element, struct name *name, struct domain *domain,
                        struct writer *arena)
{
    struct reading reading = {.arena = arena};
    const char *name_problem = "a domain has no domainName";
    size_t names = 0;
    domain_init(domain);
    for (const xmlNode *child = xml_first(element); child; child = xml_next(child)) {
        if (!xml_is(child, IRIS_DCHK_NAMESPACE, "domainName"))
            read_part(&reading, child, domain);
        else if (++names > 1)
            name_problem = "a domain has more than one domainName";
        else
            name_problem = name_parse(name, token(&reading, child));
    }
    /* Text that did not fit may have been a part of the name. */
    if (arena->overflow)
        name_problem = "a domain's texts are too long";
    if (!name_problem)
        return reading.problem;
    name->length = 0;
    name->text[0] = '\0';
    return name_problem;
}
