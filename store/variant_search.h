/* Reading a zone's IDN tables and its variant index. Both calls need a view. */
#pragma once

#include "store/store.h"

/*
 * The compiled tables of a zone that has some, or NULL on failure. The first call after the tables
 * have changed compiles them; the others allocate nothing.
 */
const struct variant_rules *variant_search_rules(struct store *store, const struct store_zone *zone,
                                                 variant_compiler *compile, struct error *error);

/*
 * Looks for another name beside this one that shares an index label with it, in a zone that has
 * tables. STORE_RESERVED if one is registered or reserved, or may be. The domain is scratch space.
 */
enum store_result variant_search(struct store *store, const struct store_zone *zone,
                                 variant_compiler *compile, const struct name *name,
                                 struct domain *domain, struct error *error);
