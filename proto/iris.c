#include "proto/iris.h"

const struct text iris_class_names[IRIS_CLASS_UNKNOWN] = {
    [IRIS_CLASS_DOMAIN_NAME] = TEXT_INIT("domain-name"),
    [IRIS_CLASS_IDN] = TEXT_INIT("idn"),
    [IRIS_CLASS_IRIS] = TEXT_INIT("iris"),
    [IRIS_CLASS_LOCAL] = TEXT_INIT("local"),
};

const struct text iris_error_names[IRIS_ERRORS] = {
    [IRIS_INSUFFICIENT_RESOURCES] = TEXT_INIT("insufficientResources"),
    [IRIS_INVALID_NAME] = TEXT_INIT("invalidName"),
    [IRIS_INVALID_SEARCH] = TEXT_INIT("invalidSearch"),
    [IRIS_QUERY_NOT_SUPPORTED] = TEXT_INIT("queryNotSupported"),
    [IRIS_LIMIT_EXCEEDED] = TEXT_INIT("limitExceeded"),
    [IRIS_NAME_NOT_FOUND] = TEXT_INIT("nameNotFound"),
    [IRIS_PERMISSION_DENIED] = TEXT_INIT("permissionDenied"),
    [IRIS_BAG_UNRECOGNIZED] = TEXT_INIT("bagUnrecognized"),
    [IRIS_BAG_UNACCEPTABLE] = TEXT_INIT("bagUnacceptable"),
    [IRIS_BAG_REFUSED] = TEXT_INIT("bagRefused"),
};

const char *const iris_result_names[IRIS_RESULTS] = {
    [IRIS_UNKNOWN] = "unknown",   [IRIS_AVAILABLE] = "available", [IRIS_REGISTERED] = "registered",
    [IRIS_RESERVED] = "reserved", [IRIS_INVALID] = "invalid",
};

/* In order of cost. The scanner gives these very words for a request of a known shape. */
static bool is_spelled(struct text text, struct text word)
{
    return (text.data == word.data && text.length == word.length) || text_equal(text, word) ||
           text_equal_nocase(text, word);
}

enum iris_class iris_class_of(struct text name)
{
    enum iris_class found = 0;
    while (found < IRIS_CLASS_UNKNOWN && !is_spelled(name, iris_class_names[found]))
        found++;
    return found;
}

bool iris_is_dchk(struct text registry_type)
{
    return is_spelled(registry_type, TEXT("dchk1")) ||
           is_spelled(registry_type, TEXT(IRIS_DCHK_NAMESPACE));
}

bool iris_is_zone_reason(struct text description)
{
    return text_equal(description, TEXT(IRIS_ZONE_REASON)) ||
           text_equal(description, TEXT(IRIS_SUBZONE_REASON));
}
