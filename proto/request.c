#include "proto/request.h"

#include "proto/iris.h"
#include "proto/xml.h"

static const char *read_lookup(const xmlNode *lookup, struct request_search *search,
                               struct writer *arena)
{
    search->kind = REQUEST_LOOKUP;
    search->registry_type = text_trim(xml_attribute(lookup, NULL, "registryType", arena));
    search->entity_class = text_trim(xml_attribute(lookup, NULL, "entityClass", arena));
    search->entity_name = text_trim(xml_attribute(lookup, NULL, "entityName", arena));
    if (!search->registry_type.data || !search->entity_class.data || !search->entity_name.data)
        return "a lookupEntity needs registryType, entityClass and entityName";
    return arena->overflow ? "the request is too long" : NULL;
}

static const char *read_search_set(const xmlNode *set, struct request_search *search,
                                   struct writer *arena)
{
    const xmlNode *query = xml_first(set);
    bool has_bag = xml_is(query, IRIS_NAMESPACE, "bag");
    if (has_bag)
        query = xml_next(query);
    if (!query || xml_next(query))
        return "a searchSet must have exactly one query";
    if (!has_bag && xml_is(query, IRIS_NAMESPACE, "lookupEntity"))
        return read_lookup(query, search, arena);
    search->kind = has_bag ? REQUEST_WITH_BAG : REQUEST_OTHER_QUERY;
    return NULL;
}

static enum request_control read_control(const xmlNode *control)
{
    const xmlNode *wish = xml_first(control);
    return xml_is(wish, IRIS_NAMESPACE, "onlyCheckPermissions") && !xml_next(wish)
               ? REQUEST_ONLY_CHECK_PERMISSIONS
               : REQUEST_UNKNOWN_CONTROL;
}

static const char *read_request(const xmlNode *root, struct request *request, struct writer *arena)
{
    if (!xml_is(root, IRIS_NAMESPACE, "request"))
        return "the XML is not an IRIS request";
    const xmlNode *child = xml_first(root);
    request->control = REQUEST_NO_CONTROL;
    if (xml_is(child, IRIS_NAMESPACE, "control")) {
        request->control = read_control(child);
        child = xml_next(child);
    }
    for (request->count = 0; xml_is(child, IRIS_NAMESPACE, "searchSet"); child = xml_next(child)) {
        if (request->count == REQUEST_MAX_SEARCHES)
            return "the request has too many search sets";
        const char *problem = read_search_set(child, &request->searches[request->count++], arena);
        if (problem)
            return problem;
    }
    return child || request->count == 0 ? "a request must have one or more search sets" : NULL;
}

/* The version of IRIS is the number that ends its namespace. */
static bool is_other_version(const xmlNode *root)
{
    struct text space = xml_namespace(root);
    struct text stem = TEXT("urn:ietf:params:xml:ns:iris");
    uint64_t version = 0;
    return text_starts_with(space, stem) &&
           text_to_number(text_after(space, stem.length), UINT64_MAX, &version) && version != 1;
}

enum request_result request_parse(struct text payload, struct request *request,
                                  struct writer *arena, const char **problem)
{
    xmlDoc *document = xml_parse(payload, problem);
    if (!document)
        return REQUEST_BAD;
    const xmlNode *root = xmlDocGetRootElement(document);
    enum request_result outcome = REQUEST_OF_OTHER_VERSION;
    if (!is_other_version(root)) {
        *problem = read_request(root, request, arena);
        outcome = *problem ? REQUEST_BAD : REQUEST_READ;
    }
    xmlFreeDoc(document);
    return outcome;
}
