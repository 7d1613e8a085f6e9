/* A database in a temporary directory, and short ways to fill and ask it. All abort on failure. */
#pragma once

#include "store/store.h"

#define REGISTRY_PAST (INT64_C(1600000000) * UTC_SECOND)

struct registry {
    char *directory;
    struct store *store;
    struct error error;
};

/* cmocka's set-up and tear-down: the state is a struct registry. */
int registry_set_up(void **state);
int registry_tear_down(void **state);

/* Closes the store, if it is open, and opens it again. This one returns false on failure. */
bool registry_reopen(struct registry *registry, enum store_mode mode);
void registry_close(struct registry *registry);

struct name registry_name(const char *text);

/* n<number>.example */
struct name registry_numbered(uint32_t number);

/* Makes an active domain, told from others by the tag, which is its time of creation in seconds. */
void registry_domain(struct domain *domain, uint32_t tag);

/* Imports names with blanks between them; or the first `count` numbered ones into `example`. */
void registry_import(struct store *store, const char *zone, enum store_layer layer,
                     const char *names, utc_t as_of);
void registry_import_numbered(struct store *store, uint32_t count, utc_t as_of);

/* One change in a write of its own. */
void registry_put(struct store *store, const char *name, utc_t time);
void registry_delete(struct store *store, const char *name, utc_t time);

/* Looks the name up in a view of its own. STORE_FAILED also stands for a name in no zone. */
enum store_result registry_find(struct store *store, const char *text);

uint64_t registry_file_bytes(struct store *store);

/* For test files, which have cmocka. */
#define REGISTRY_TEST(test) \
    cmocka_unit_test_setup_teardown(test, registry_set_up, registry_tear_down)
