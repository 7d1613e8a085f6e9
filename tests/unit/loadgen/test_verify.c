#include "tests/support/unit.h"

#include "loadgen/verify.h"
#include "loadgen/verify_fast.h"
#include "proto/lwz.h"
#include "proto/transport.h"
#include "tests/support/one_query.h"

#define RESPONSE(sets) "<response xmlns=\"" IRIS_NAMESPACE "\">" sets "</response>"
#define ERROR_SET(error) "<resultSet><answer/>" error "</resultSet>"
#define FREE ERROR_SET("<nameNotFound/>")
#define INVALID \
    ERROR_SET("<invalidName><explanation language=\"en\">no</explanation></invalidName>")
#define TAKEN(name, statuses)                                                            \
    "<resultSet><answer><domain xmlns=\"" IRIS_DCHK_NAMESPACE "\" authority=\"example\"" \
    " registryType=\"dchk1\" entityClass=\"domain-name\" entityName=\"" name             \
    "\"><domainName>" name "</domainName><idn>ü</idn><status>" statuses "</status>"      \
    "<createdDateTime>2001-02-03T04:05:06Z</createdDateTime></domain></answer></resultSet>"
#define LOCKED "<transfer actor=\"registrar\" disposition=\"prohibited\"/><active/>"
#define RESERVED "<inactive/><reserved><description language=\"en\">ours</description></reserved>"
#define OTHER(type, description)                                                               \
    "<other xmlns=\"" IRIS_TRANSPORT_NAMESPACE "\" type=\"" type "\"><description language=\"" \
    "en\">" description "</description></other>"

static int open_grader(void **state)
{
    static struct protocol protocol;
    *state = &protocol;
    return verify_open(&protocol) ? 0 : -1;
}

static int close_grader(void **state)
{
    verify_close(*state);
    return 0;
}

static void grades_each_kind_of_reply(void **state)
{
    static const struct {
        unsigned expected;
        enum lwz_type type;
        const char *payload;
        enum protocol_grade grade;
        const char *why;
    } cases[] = {
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(FREE), PROTOCOL_RIGHT, NULL},
        {CORPUS_ACTIVE, LWZ_XML, RESPONSE(TAKEN("a.example", LOCKED)), PROTOCOL_RIGHT, NULL},
        {CORPUS_TAKEN, LWZ_XML, RESPONSE(TAKEN("a.example", RESERVED)), PROTOCOL_RIGHT, NULL},
        {CORPUS_INVALID, LWZ_XML, RESPONSE(INVALID), PROTOCOL_RIGHT, NULL},
        {CORPUS_RESERVED, LWZ_XML, RESPONSE(TAKEN("A.example", "<reserved/> <inactive/>")),
         PROTOCOL_RIGHT, NULL},
        {CORPUS_AVAILABLE, LWZ_XML,
         "<i:response xmlns:i='" IRIS_NAMESPACE "'> <i:resultSet><i:answer/><i:nameNotFound/>"
         "</i:resultSet></i:response>",
         PROTOCOL_RIGHT, NULL},

        {CORPUS_ACTIVE, LWZ_XML, RESPONSE(FREE), PROTOCOL_WRONG,
         "\"a.example\": the data says registered and active, the server says available"},
        {CORPUS_RESERVED, LWZ_XML, RESPONSE(FREE), PROTOCOL_WRONG, "says reserved"},
        {CORPUS_INVALID, LWZ_XML, RESPONSE(FREE), PROTOCOL_WRONG, "says invalid"},
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(INVALID), PROTOCOL_WRONG, "server says invalid"},
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(TAKEN("a.example", LOCKED)), PROTOCOL_WRONG, "active"},
        {CORPUS_INACTIVE, LWZ_XML, RESPONSE(TAKEN("a.example", LOCKED)), PROTOCOL_WRONG,
         "inactive"},
        {CORPUS_INACTIVE, LWZ_XML, RESPONSE(TAKEN("a.example", RESERVED)), PROTOCOL_WRONG,
         "reserved"},
        {CORPUS_ACTIVE, LWZ_XML, RESPONSE(TAKEN("b.example", LOCKED)), PROTOCOL_WRONG,
         "other names"},
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(FREE FREE), PROTOCOL_WRONG, "another number"},
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(""), PROTOCOL_WRONG, "another number"},
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(ERROR_SET("")), PROTOCOL_WRONG, "no sense"},
        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(FREE) "<", PROTOCOL_WRONG, "cannot be read"},
        {CORPUS_ACTIVE, LWZ_OTHER, OTHER("authority-error", ""), PROTOCOL_WRONG, "\"example\""},

        {CORPUS_AVAILABLE, LWZ_XML, RESPONSE(ERROR_SET("<insufficientResources/>")), PROTOCOL_STALE,
         NULL},
        {CORPUS_ACTIVE, LWZ_XML, RESPONSE(ERROR_SET("<insufficientResources/>")), PROTOCOL_ERROR,
         "insufficientResources"},
        {CORPUS_ACTIVE, LWZ_XML, RESPONSE(ERROR_SET("<limitExceeded/>")), PROTOCOL_LIMITED, NULL},
        {CORPUS_ACTIVE, LWZ_OTHER, OTHER("system-error", TRANSPORT_LIMITED), PROTOCOL_LIMITED,
         NULL},
        {CORPUS_ACTIVE, LWZ_OTHER, OTHER("system-error", "disk"), PROTOCOL_ERROR, "disk"},
        {CORPUS_ACTIVE, LWZ_SIZE, "<size xmlns='" IRIS_TRANSPORT_NAMESPACE "'/>", PROTOCOL_ERROR,
         "--max-response"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct query_pool pool =
            one_query_pool((struct one_query_name[]){{"a.example", cases[i].expected}, {0}});
        struct error why = {""};
        enum protocol_grade grade =
            one_query_grade(*state, &pool, (uint8_t)cases[i].type, text_of(cases[i].payload), &why);
        query_pool_free(&pool);
        if (grade != cases[i].grade)
            fail_msg("case %zu: grade %d, not %d: %s", i, grade, cases[i].grade, why.message);
        if (cases[i].why)
            assert_text_contains(text_of(why.message), cases[i].why);
    }
}

static void one_wrong_name_spoils_a_batch(void **state)
{
    struct query_pool pool = one_query_pool((struct one_query_name[]){
        {"a.example", CORPUS_AVAILABLE}, {"b.example", CORPUS_ACTIVE}, {"", CORPUS_INVALID}, {0}});
    struct text payload = TEXT(RESPONSE(ERROR_SET("<insufficientResources/>") FREE INVALID));
    struct error why;
    assert_int_equal(one_query_grade(*state, &pool, LWZ_XML, payload, &why), PROTOCOL_WRONG);
    assert_text_contains(text_of(why.message), "b.example");
    query_pool_free(&pool);
}

static void a_reply_past_the_allowed_length_is_wrong(void **state)
{
    struct query_pool pool =
        one_query_pool((struct one_query_name[]){{"a.example", CORPUS_AVAILABLE}, {0}});
    struct text payload = TEXT(RESPONSE(FREE));
    struct error why;
    pool.traffic.max_response = (uint32_t)payload.length + LWZ_UDP_HEADER + LWZ_RESPONSE_DESCRIPTOR;
    assert_int_equal(one_query_grade(*state, &pool, LWZ_XML, payload, &why), PROTOCOL_RIGHT);
    pool.traffic.max_response--;
    assert_int_equal(one_query_grade(*state, &pool, LWZ_XML, payload, &why), PROTOCOL_WRONG);
    query_pool_free(&pool);
}

static void the_quick_reader_vouches_for_no_change_that_the_full_one_refuses(void **state)
{
    struct query_pool pool =
        one_query_pool((struct one_query_name[]){{"a.example", CORPUS_ACTIVE},
                                                 {"b.example", CORPUS_AVAILABLE},
                                                 {"c.example", CORPUS_RESERVED},
                                                 {"", CORPUS_INVALID},
                                                 {0}});
    char bytes[] = RESPONSE(TAKEN("a.example", LOCKED) FREE TAKEN("c.example", RESERVED) INVALID);
    const struct text payload = {bytes, sizeof bytes - 1};
    assert_true(verify_fast_is_right(&pool, 0, payload, (uint32_t[IRIS_RESULTS]){0}));
    for (size_t i = 0; i < payload.length; i++) {
        assert_false(
            verify_fast_is_right(&pool, 0, (struct text){bytes, i}, (uint32_t[IRIS_RESULTS]){0}));
        const char original = bytes[i];
        for (int byte = 0; byte < 256; byte += byte < 64 ? 1 : 7) {
            bytes[i] = (char)byte;
            if (!one_query_readers_agree(*state, &pool, payload))
                fail_msg("byte %zu as %d: %s", i, byte, bytes);
        }
        bytes[i] = original;
    }
    query_pool_free(&pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grades_each_kind_of_reply),
        cmocka_unit_test(one_wrong_name_spoils_a_batch),
        cmocka_unit_test(a_reply_past_the_allowed_length_is_wrong),
        cmocka_unit_test(the_quick_reader_vouches_for_no_change_that_the_full_one_refuses),
    };
    return cmocka_run_group_tests(tests, open_grader, close_grader);
}
