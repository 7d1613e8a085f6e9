/* Reads the <domain> result of RFC 5144 section 3.1.1, from a reply or a serialization. */
#pragma once

#include "proto/domain.h"
#include "proto/name.h"
#include "proto/xml.h"

/*
 * Fills the name from <domainName>, and the domain, whose texts are copied to the arena. Statuses
 * keep their order and are not settled; one that DCHK does not have becomes an `other` with its
 * name as the subStatus.
 *
 * Returns NULL, or a constant phrase naming the first thing that it could not take: a bad time, or
 * more of something than a domain has room for. It reads on past those, so if name->length is not
 * 0 the domain holds all the rest.
 */
const char *domain_read(const xmlNode *element, struct name *name, struct domain *domain,
                        struct writer *arena);
