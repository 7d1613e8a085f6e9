#include "tests/support/unit.h"
#include "tools/pin/message.h"

/* In octal. The ID is "id", and the counts are those of questions and additional records. */
#define HEADER(flags, questions, additional) "id" flags "\0" questions "\0\0\0\0\0" additional
#define QUERY "\1\0"
#define REPLY "\204\0"
#define QUESTION "\3WwW\7example\0\0\1\0\1"
#define OPT(size, flags) "\0\0\51" size "\0\0" flags "\0\0"

static void test_reading_queries(void **state)
{
    (void)state;
    static const struct {
        struct text message;
        ldns_pkt_rcode rcode;
        uint16_t udp_size;
    } cases[] = {
        {TEXT_INIT(HEADER(QUERY, "\1", "\0") QUESTION), LDNS_RCODE_NOERROR, 512},
        {TEXT_INIT(HEADER(QUERY, "\1", "\1") QUESTION OPT("\4\320", "\0\0")), 0, 1232},
        {TEXT_INIT(HEADER(QUERY, "\1", "\1") QUESTION OPT("\0\1", "\0\0")), 0, 512},
        {TEXT_INIT(HEADER(QUERY, "\1", "\1") QUESTION OPT("\377\377", "\0\0")), 0, 4096},
        {TEXT_INIT(HEADER(QUERY, "\1", "\1") QUESTION), LDNS_RCODE_FORMERR, 512},
        {TEXT_INIT(HEADER(QUERY, "\1", "\2") QUESTION OPT("\2\0", "\0\0") OPT("\2\0", "\0\0")),
         LDNS_RCODE_FORMERR, 512},
        {TEXT_INIT(HEADER(QUERY, "\0", "\0")), LDNS_RCODE_FORMERR, 512},
        /* A second question, or a pointer, could name another zone than the one that we see. */
        {TEXT_INIT(HEADER(QUERY, "\2", "\0") QUESTION QUESTION), LDNS_RCODE_FORMERR, 512},
        {TEXT_INIT(HEADER(QUERY, "\1", "\0") "\300\0\0\1\0\1"), LDNS_RCODE_FORMERR, 512},
        {TEXT_INIT(HEADER("\50\0", "\1", "\0") QUESTION), LDNS_RCODE_NOTIMPL, 512},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct message_query query;
        assert_true(message_is_query(cases[i].message));
        assert_int_equal(message_read_query(&query, cases[i].message), cases[i].rcode);
        assert_int_equal(query.udp_size, cases[i].udp_size);
        if (cases[i].rcode == LDNS_RCODE_NOERROR)
            assert_string_equal(dname_format(&query.name).text, "www.example");
    }
}

static void test_matching_replies(void **state)
{
    (void)state;
    static const struct {
        struct text reply;
        bool answers;
    } cases[] = {
        {TEXT_INIT(HEADER(REPLY, "\1", "\0") QUESTION), true},
        {TEXT_INIT(HEADER(REPLY, "\1", "\0") "\3www\7EXAMPLE\0\0\1\0\1"), true},
        {TEXT_INIT(HEADER("\204\5", "\0", "\0")), true},
        {TEXT_INIT(HEADER(REPLY, "\0", "\0")), false},
        {TEXT_INIT(HEADER("\204\3", "\0", "\0")), false},
        {TEXT_INIT(HEADER(QUERY, "\1", "\0") QUESTION), false},
        {TEXT_INIT(HEADER(REPLY, "\1", "\0") "\3wwx\7example\0\0\1\0\1"), false},
        {TEXT_INIT(HEADER(REPLY, "\1", "\0") "\3www\7example\0\0\2\0\1"), false},
        {TEXT_INIT(HEADER(REPLY, "\1", "\0") "\3www\7example\0\0\1\0"), false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (message_answers(cases[i].reply, TEXT(HEADER(QUERY, "\1", "\0") QUESTION)) !=
            cases[i].answers)
            fail_msg("case %zu", i);
}

static void test_a_reply_is_truncated_only_if_it_does_not_fit(void **state)
{
    (void)state;
    struct message_query query;
    message_read_query(&query, TEXT(HEADER(QUERY, "\1", "\1") QUESTION OPT("\2\0", "\200\0")));
    const struct text reply =
        TEXT("xx" REPLY "\0\1\0\1\0\0\0\0\3www\7example\0\0\1\0\1records....");
    const struct text expected[] = {
        TEXT("id" REPLY "\0\1\0\1\0\0\0\0" QUESTION "records...."),
        TEXT(HEADER("\206\0", "\1", "\1") QUESTION OPT("\20\0", "\200\0"))};
    for (size_t missing = 0; missing < COUNT_OF(expected); missing++) {
        char buffer[MESSAGE_MAX_EMPTY];
        struct writer writer = writer_on(buffer, sizeof buffer);
        message_write_reply(&writer, &query, reply, reply.length - missing);
        assert_true(text_equal(writer_written(&writer), expected[missing]));
    }
}

static void test_framing(void **state)
{
    (void)state;
    struct text stream = TEXT("\0\2ab\0\0\0\3cd");
    struct text message;
    assert_true(message_next(&stream, &message));
    assert_text_equal(message, "ab");
    assert_true(message_next(&stream, &message) && message.length == 0);
    assert_false(message_next(&stream, &message));
    assert_int_equal(stream.length, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_reading_queries),
        cmocka_unit_test(test_matching_replies),
        cmocka_unit_test(test_a_reply_is_truncated_only_if_it_does_not_fit),
        cmocka_unit_test(test_framing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
