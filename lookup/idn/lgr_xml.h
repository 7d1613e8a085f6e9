/* What the readers of an RFC 7940 file's parts share. */
#pragma once

#include "lookup/idn/table.h"
#include "proto/xml.h"

#define LGR_NAMESPACE "urn:ietf:params:xml:ns:lgr-1.0"

static inline bool lgr_is(const xmlNode *node, const char *name)
{
    return xml_is(node, LGR_NAMESPACE, name);
}

/* An attribute's trimmed value, which lies in the tree. Its data is NULL if there is none. */
struct text lgr_attribute(const xmlNode *element, const char *name);

/* Takes the next word off a list that blanks separate. Empty at the end. */
struct text lgr_next_word(struct text *list);

bool lgr_has_word(struct text list, struct text word);

/* Refuses an attribute that is not in the list, other than `comment` and `ref`. */
bool lgr_check_attributes(const xmlNode *element, const char *known, struct error *error);

/* Reads the `cp` attribute, which may be empty. */
bool lgr_read_sequence(const xmlNode *element, struct idn_sequence *sequence, struct error *error);

/* Reads the attributes of a `range` element. */
bool lgr_read_range(const xmlNode *element, uint32_t *first, uint32_t *last, struct error *error);

/* Each fails: the first with its own message, the second by saying where the error is. */
bool lgr_refuse_element(const xmlNode *element, struct error *error);
bool lgr_blame(const xmlNode *element, struct error *error);
