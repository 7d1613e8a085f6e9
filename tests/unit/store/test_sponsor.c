#include "tests/support/unit.h"

#include "store/change.h"
#include "store/import.h"
#include "store/sponsor.h"
#include "tests/support/registry.h"

/* NULL stands for a key that the input does not have. */
static void fill(struct domain *domain, const char *registrar, const char *authinfo)
{
    registry_domain(domain, 1);
    domain->registrar = registrar ? text_of(registrar) : (struct text){0};
    domain->authinfo = authinfo ? text_of(authinfo) : (struct text){0};
}

static void import_one(struct registry *registry, bool with_sponsors)
{
    const struct name zone = registry_name("example");
    const struct name name = registry_name("a.example");
    struct error *error = &registry->error;
    struct import_counts counts;
    struct domain domain;
    fill(&domain, "ClientX", "first");
    struct import *import = import_begin(registry->store, &zone, STORE_REGISTRATIONS, error);
    assert_true(import && (!with_sponsors || import_keep_sponsors(import, error)) &&
                import_add(import, &name, &domain, error) &&
                import_stage(import, REGISTRY_PAST, NULL, NULL, &counts, error) &&
                import_commit(import, "", error));
    import_free(import);
}

static void put(struct registry *registry, const char *registrar, const char *authinfo)
{
    const struct name name = registry_name("a.example");
    struct domain domain;
    fill(&domain, registrar, authinfo);
    assert_true(change_begin(registry->store, &registry->error));
    assert_int_equal(change_put(registry->store, &name, &domain, CHANGE_NOW, &registry->error),
                     CHANGE_APPLIED);
    assert_true(change_commit(registry->store, &registry->error));
}

static struct sponsor assert_sponsor(struct registry *registry, const char *registrar,
                                     const char *authinfo)
{
    static const char *const guesses[] = {"first", "second", "firs", "First", ""};
    const struct name name = registry_name("a.example");
    struct store *store = registry->store;
    struct sponsor sponsor = {0};
    assert_true(
        store_read_begin(store, &registry->error) &&
        store_sponsor(store, store_zone_of(store, &name), &name, &sponsor, &registry->error));
    store_read_end(store);
    assert_string_equal(sponsor.registrar, registrar);
    assert_int_equal(sponsor.has_authinfo, authinfo != NULL);
    for (size_t i = 0; i < COUNT_OF(guesses); i++)
        assert_int_equal(sponsor_authinfo_matches(&sponsor, text_of(guesses[i])),
                         authinfo && strcmp(guesses[i], authinfo) == 0);
    return sponsor;
}

static void a_put_changes_only_what_it_gives(void **state)
{
    static const struct {
        const char *registrar, *authinfo;
        const char *then_registrar, *then_authinfo;
    } puts[] = {
        {NULL, NULL, "ClientX", "first"},
        {"ClientX", NULL, "ClientX", "first"},
        {NULL, "second", "ClientX", "second"},
        {"ClientY", NULL, "ClientY", NULL}, /* a transfer ends the authInfo */
        {"ClientX", "first", "ClientX", "first"},
        {NULL, "", "ClientX", NULL},
    };
    import_one(*state, true);
    for (size_t i = 0; i < COUNT_OF(puts); i++) {
        put(*state, puts[i].registrar, puts[i].authinfo);
        assert_sponsor(*state, puts[i].then_registrar, puts[i].then_authinfo);
    }
}

static void a_name_that_is_registered_again_inherits_nothing(void **state)
{
    struct registry *registry = *state;
    import_one(registry, true);
    registry_delete(registry->store, "a.example", CHANGE_NOW);
    put(registry, NULL, NULL);
    assert_sponsor(registry, "", NULL);
}

static void each_hash_has_its_own_salt(void **state)
{
    import_one(*state, true);
    const struct sponsor first = assert_sponsor(*state, "ClientX", "first");
    put(*state, NULL, "first");
    const struct sponsor second = assert_sponsor(*state, "ClientX", "first");
    assert_memory_not_equal(first.secret + 16, second.secret + 16, sizeof first.secret - 16);
}

static void sponsors_are_kept_only_where_an_import_asked_for_them(void **state)
{
    import_one(*state, false);
    assert_sponsor(*state, "", NULL);
    put(*state, "ClientX", "first");
    assert_sponsor(*state, "", NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(a_put_changes_only_what_it_gives),
        REGISTRY_TEST(a_name_that_is_registered_again_inherits_nothing),
        REGISTRY_TEST(each_hash_has_its_own_salt),
        REGISTRY_TEST(sponsors_are_kept_only_where_an_import_asked_for_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
