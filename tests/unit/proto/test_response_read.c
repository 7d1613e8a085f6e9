#include "proto/response_read.h"
#include "tests/support/unit.h"

#define RESPONSE(sets) "<response xmlns='" IRIS_NAMESPACE "'>" sets "</response>"
#define SET(parts) "<resultSet>" parts "</resultSet>"
#define ANSWER(results) "<answer>" results "</answer>"
#define DOMAIN(name, rest) \
    "<domain xmlns='" IRIS_DCHK_NAMESPACE "'><domainName>" name "</domainName>" rest "</domain>"
#define TAKEN DOMAIN("a.example", "<status><active/></status>")
#define FREE SET("<answer/><nameNotFound/>")
#define IN_TRANSPORT " xmlns='" IRIS_TRANSPORT_NAMESPACE "'"

static int set_up(void **state)
{
    *state = response_reader_new();
    return *state ? 0 : -1;
}

static int tear_down(void **state)
{
    response_reader_free(*state);
    return 0;
}

static struct response read_xml(struct response_reader *reader, enum lwz_type type, const char *xml)
{
    struct response reply;
    response_read(reader, &(struct lwz_packet){.type = type, .payload = text_of(xml)}, &reply);
    return reply;
}

static void test_what_a_result_set_means(void **state)
{
    static const char contradiction[] = "the answer contradicts itself";
    static const struct {
        const char *parts;
        enum iris_result result;
        const char *reason;
    } cases[] = {
        {"<answer/><nameNotFound/>", IRIS_AVAILABLE, ""},
        {"<answer> </answer><!-- x --><nameNotFound/>", IRIS_AVAILABLE, ""},
        {ANSWER(TAKEN), IRIS_REGISTERED, ""},
        {ANSWER(DOMAIN("A.Example.", "")), IRIS_REGISTERED, ""},
        {ANSWER(DOMAIN("variant.example", "") TAKEN), IRIS_REGISTERED, ""},
        {ANSWER(DOMAIN("a.example", "<status><free/></status>")), IRIS_REGISTERED, ""},
        {ANSWER(DOMAIN("a.example", "<createdDateTime>?</createdDateTime>")), IRIS_REGISTERED, ""},
        {ANSWER(DOMAIN("a.example", "<status><reserved><description>why</description></reserved>"
                                    "<inactive/></status>")),
         IRIS_RESERVED, "why"},
        {"<answer/><invalidName><explanation> no </explanation></invalidName>", IRIS_INVALID, "no"},
        {"<answer/><insufficientResources/>", IRIS_UNKNOWN, "insufficientResources"},
        {"<answer/><limitExceeded/>", IRIS_UNKNOWN, "limitExceeded"},
        {"<answer/><nameNotFound xmlns='urn:other'/>", IRIS_UNKNOWN, "nameNotFound"},
        {"<answer/>", IRIS_UNKNOWN, "the answer is empty"},
        {"", IRIS_UNKNOWN, "the answer is empty"},
        {ANSWER("<nameNotFound/>"), IRIS_UNKNOWN,
         "the answer is a referral, or not about the domain"},
        {ANSWER(TAKEN) "<nameNotFound/>", IRIS_UNKNOWN, contradiction},
        {"<nameNotFound/><answer/>" ANSWER(TAKEN), IRIS_UNKNOWN, contradiction},
        {ANSWER("<entity/>") "<nameNotFound/>", IRIS_UNKNOWN, contradiction},
        {ANSWER("<searchContinuation/>") "<nameNotFound/>", IRIS_UNKNOWN, contradiction},
        {"<answer/><additional>" TAKEN "</additional><nameNotFound/>", IRIS_UNKNOWN, contradiction},
        {"<answer/><nameNotFound>" TAKEN "</nameNotFound>", IRIS_UNKNOWN, contradiction},
        {"<answer/><limitExceeded/><nameNotFound/>", IRIS_UNKNOWN, contradiction},
        {"<answer/><nameNotFound/><unheardOf/>", IRIS_UNKNOWN, contradiction},
    };
    const struct text name = TEXT("a.example");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char buffer[1024];
        struct writer xml = writer_on(buffer, sizeof buffer);
        writer_format(&xml, RESPONSE(SET("%s")), cases[i].parts);
        assert_int_equal(read_xml(*state, LWZ_XML, writer_string(&xml)).result_sets, 1);
        assert_true(response_answers(*state, &name, 1));
        struct response_result result;
        response_read_next(*state, name, &result);
        if (result.result != cases[i].result)
            fail_msg("%s is read as %s", cases[i].parts, iris_result_names[result.result]);
        assert_text_equal(result.reason, cases[i].reason);
    }
}

static void test_a_reply_must_be_about_the_names(void **state)
{
    static const struct text names[] = {TEXT_INIT("a.example"), TEXT_INIT("b.example")};
    static const struct {
        const char *xml;
        bool answers;
    } cases[] = {
        {RESPONSE(SET(ANSWER(TAKEN)) FREE), true},
        {RESPONSE(FREE FREE "<bags/>"), true},
        {RESPONSE(FREE SET(ANSWER(TAKEN))), false},
        {RESPONSE(FREE SET(ANSWER(DOMAIN("", "")))), false},
        {RESPONSE(FREE), false},
        {RESPONSE(FREE FREE FREE), false},
        {RESPONSE("<reaction/>" FREE FREE), false},
        {RESPONSE(FREE FREE "<bags/>" FREE), false},
        {"<response>" FREE FREE "</response>", false},
        {"<!DOCTYPE response []>" RESPONSE(FREE FREE), false},
        {"", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        read_xml(*state, LWZ_XML, cases[i].xml);
        if (response_answers(*state, names, COUNT_OF(names)) != cases[i].answers)
            fail_msg("%s", cases[i].xml);
    }
}

static void test_size_information(void **state)
{
    static const struct {
        const char *xml;
        size_t octets;
    } cases[] = {
        {"<size" IN_TRANSPORT "><response><octets> 1211 </octets></response></size>", 1211},
        {"<responseSize" IN_TRANSPORT "><octets>1211</octets></responseSize>", 1211},
        {"<size" IN_TRANSPORT "><response><exceedsMaximum/></response></size>", 0},
        {"<size" IN_TRANSPORT "><response><octets>-1</octets></response></size>", 0},
        {"<size" IN_TRANSPORT "><request><octets>4000</octets></request></size>", 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct response reply = read_xml(*state, LWZ_SIZE, cases[i].xml);
        assert_int_equal(reply.kind, RESPONSE_SIZE);
        assert_int_equal(reply.response_octets, cases[i].octets);
        assert_int_equal(read_xml(*state, LWZ_XML, cases[i].xml).kind, RESPONSE_BROKEN);
    }
}

static void test_other_information(void **state)
{
    struct response reply = read_xml(
        *state, LWZ_OTHER, "<other type='x'" IN_TRANSPORT "><description>y</description></other>");
    assert_text_equal(reply.error_type, "x");
    assert_text_equal(reply.description, "y");
    reply = read_xml(*state, LWZ_OTHER, "<other" IN_TRANSPORT "/>");
    assert_int_equal(reply.kind, RESPONSE_OTHER);
    assert_text_equal(reply.error_type, "");
}

static void write_fact(void *context, const char *key, struct text value)
{
    writer_format(context, "%s=%.*s;", key, TEXT_ARGS(value));
}

static void test_facts(void **state)
{
    read_xml(*state, LWZ_XML,
             RESPONSE(SET(ANSWER("<limits><totalQueries><perDay>9</perDay></totalQueries>"
                                 "<totalResults><perDay>8</perDay></totalResults></limits>"))));
    char buffer[128];
    struct writer facts = writer_on(buffer, sizeof buffer);
    assert_int_equal(response_read_facts(*state, write_fact, &facts), 2);
    assert_text_equal(writer_written(&facts), "queries-per-day=9;results-per-day=8;");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_what_a_result_set_means),
        cmocka_unit_test(test_a_reply_must_be_about_the_names),
        cmocka_unit_test(test_size_information),
        cmocka_unit_test(test_other_information),
        cmocka_unit_test(test_facts),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
