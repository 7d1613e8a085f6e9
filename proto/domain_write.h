/* Writes the <domain> result of RFC 5144 section 3.1.1. */
#pragma once

#include "proto/domain.h"
#include "proto/iris.h"
#include "proto/name.h"

/*
 * The element declares every namespace that it uses, so it may stand in a response or in a
 * serialization. Its entityName has U-labels in the class `idn`, and A-labels in any other.
 */
void domain_write(struct writer *writer, const struct name *authority, enum iris_class entity_class,
                  const struct name *name, const struct domain *domain);
