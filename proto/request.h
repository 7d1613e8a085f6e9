/* An IRIS request (RFC 3981 section 4.1), and the general way to read one. */
#pragma once

#include "proto/writer.h"

/* More lookups than the largest payload can spell. */
#define REQUEST_MAX_SEARCHES 1024

enum request_control {
    REQUEST_NO_CONTROL,
    REQUEST_ONLY_CHECK_PERMISSIONS,
    REQUEST_UNKNOWN_CONTROL
};

enum request_search_kind {
    REQUEST_LOOKUP,
    REQUEST_OTHER_QUERY,
    REQUEST_WITH_BAG
};

/* The texts are a lookup's, with no blanks around them. */
struct request_search {
    enum request_search_kind kind;
    struct text registry_type;
    struct text entity_class;
    struct text entity_name;
};

struct request {
    enum request_control control;
    size_t count;
    struct request_search searches[REQUEST_MAX_SEARCHES];
};

enum request_result {
    REQUEST_READ,
    REQUEST_OF_OTHER_VERSION,
    REQUEST_BAD /* *problem is a constant phrase */
};

/* Reads any request, through libxml2. Its texts are copied to the arena. */
enum request_result request_parse(struct text payload, struct request *request,
                                  struct writer *arena, const char **problem);
