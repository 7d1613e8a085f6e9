#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/ini_file.h"
#include "server/config.h"

static struct config *good(const char *text)
{
    struct error error;
    struct config *config = config_parse("etc/c", text_of(text), &error);
    if (!config)
        fail_msg("%s\nfor %s", error.message, text);
    return config;
}

static void assert_refused(struct text text, const char *message)
{
    struct error error;
    assert_null(config_parse("c", text, &error));
    assert_text_contains(text_of(error.message), message);
}

static int64_t meaning_of(const struct config *config, const char *address)
{
    struct prefix host;
    struct error error;
    assert_true(prefix_parse(text_of(address), &host, &error));
    const struct prefix_entry *entry = prefix_list_find(&config->limits.networks, host);
    return entry ? (int64_t)entry->value : -1;
}

static void limits_are_on_by_default(void **state)
{
    (void)state;
    struct config *config = good("[server]");
    assert_string_equal(address_format(&config->startup.listen.items[0]).text, "127.0.0.1:715");
    assert_int_equal(config->startup.metrics.count, 0);
    assert_int_equal(config->startup.workers, 1);
    assert_false(config->log_names);
    assert_int_equal(config->limits.rate, 200);
    assert_int_equal(config->limits.burst, UTC_SECOND);
    assert_int_equal(config->limits.ceiling, 100000000);
    assert_int_equal(meaning_of(config, "127.9.9.9"), LIMITER_EXEMPT);
    assert_int_equal(meaning_of(config, "::1"), LIMITER_EXEMPT);
    assert_int_equal(meaning_of(config, "192.0.2.1"), -1);
    config_free(config);
}

static void prefixes_get_their_meanings(void **state)
{
    (void)state;
    struct config *config = good("[registrar a]\nrate = 7\nprefixes = 10.1.0.0/16\n"
                                 "[limits]\nexempt = 10.1.2.3\ndeny = 10.0.0.0/8 10.2.0.0/16\n"
                                 "[registrar b]\nrate = 9\nprefixes = 10.2.0.0/16 10.3.0.0/16\n");
    assert_int_equal(meaning_of(config, "127.0.0.1"), -1);
    assert_int_equal(meaning_of(config, "10.1.2.3"), LIMITER_EXEMPT);
    assert_int_equal(meaning_of(config, "10.1.2.4"), 1);
    assert_int_equal(meaning_of(config, "10.2.0.1"), LIMITER_DENIED);
    assert_int_equal(meaning_of(config, "10.3.0.1"), 2);
    assert_int_equal(config->limits.registrars[1].rate, 9);
    assert_int_equal(config->warnings.count, 1);
    assert_text_contains(text_of(config->warnings.messages[0]), "10.2.0.0/16 is in two lists");
    config_free(config);
}

static void a_zone_gets_its_policy(void **state)
{
    (void)state;
    struct config *config = good("[zone .]\n[zone Bücher.Example.]\nmax-age = 1.5h\n"
                                 "subzones = com, org.bücher.example\nmin-length = 2\n"
                                 "max-length = 9\nidn = no\nall-digits = off\nenum = yes\n"
                                 "characters = a-z0-9- a\xCC\x88 U+0430-u+44f\n");
    assert_int_equal(config->service.policies.count, 2);
    struct name zone;
    assert_null(name_parse(&zone, TEXT("xn--bcher-kva.example")));
    const struct zone_policy *policy = zone_policies_find(&config->service.policies, &zone);
    assert_int_equal(policy->max_age, 5400 * UTC_SECOND);
    assert_string_equal(policy->subzones[0].text, "com.xn--bcher-kva.example");
    assert_string_equal(policy->subzones[1].text, "org.xn--bcher-kva.example");
    assert_true(policy->min_length == 2 && policy->max_length == 9);
    assert_true(policy->refuse_idn && policy->refuse_all_digits && policy->is_enum);
    const struct zone_policy_range ranges[] = {
        {'a', 'z'}, {'0', '9'}, {'-', '-'}, {0xE4, 0xE4}, {0x430, 0x44F}};
    assert_int_equal(policy->character_count, COUNT_OF(ranges));
    assert_memory_equal(policy->characters, ranges, sizeof ranges);
    config_free(config);
}

static void files_as_people_save_them_read_alike(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "[server]\nlisten = ::1 [::1]:7\ndatabase = db\nworkers = 3\n",
        "\xEF\xBB\xBF[server]\r\nlisten = ::1 [::1]:7\r\ndatabase = db\r\nworkers = 3",
        "[server]\rlisten = ::1\rlisten = [::1]:7\rdatabase = db\rworkers = 3\r",
        "  [ Server ] ; c\n\tListen=::1, [::1]:7\n\tdatabase\t=\t\"db\" # c\n\tworkers = 3 ; c\n",
        "[server]\nlisten =\n  ::1 ; c\n\n# caf\xE9\n  [::1]:7\ndatabase = db\n  workers = 3\n",
        "[server]\nlisten = ::1 [::1]:7\n[limits]\n[server]\ndatabase = db\nworkers = 3\n",
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct config *config = good(cases[i]);
        assert_int_equal(config->startup.listen.count, 2);
        assert_string_equal(address_format(&config->startup.listen.items[1]).text, "[::1]:7");
        assert_string_equal(config->startup.database, "etc/db");
        assert_int_equal(config->startup.workers, 3);
        config_free(config);
    }
}

static void text_is_whole_or_warned_about(void **state)
{
    (void)state;
    static const struct {
        const char *written, *read;
        size_t warnings;
    } cases[] = {
        {"one; two", "one; two", 0},
        {"one ; two", "one", 1},
        {"No #1", "No", 1},
        {"\"one ; two\" ; comment", "one ; two", 0},
        {"\"A\" and \"B\" too", "\"A\" and \"B\" too", 0},
        {"see\n  https://nic.example/?a=b\n  and x = y", "see https://nic.example/?a=b and x = y",
         0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[256];
        snprintf(text, sizeof text, "[service]\nrestrictions = %s\n[local n]\nk = %s\n",
                 cases[i].written, cases[i].written);
        struct config *config = good(text);
        assert_string_equal(config->service.restrictions, cases[i].read);
        assert_string_equal(config->service.properties[0].value, cases[i].read);
        assert_int_equal(config->warnings.count, 2 * cases[i].warnings);
        config_free(config);
    }
}

static void long_lines_and_headings_are_not_cut(void **state)
{
    (void)state;
    char text[2 * INI_FILE_MAX_LINE];
    const int longest = INI_FILE_MAX_LINE - (int)strlen("operator=");
    snprintf(text, sizeof text, "[zone %060d.%060d.x]\n[service]\noperator=%0*d\n", 1, 2, longest,
             3);
    struct config *config = good(text);
    assert_int_equal(config->service.policies.items[0].zone.length, 123);
    assert_int_equal(strlen(config->service.operator_name), longest);
    config_free(config);

    snprintf(text, sizeof text, "[service]\noperator=%0*d\n", longest + 1, 3);
    assert_refused(text_of(text), "c:2: the line is longer than 8192 bytes");
}

static void faults_name_their_line_and_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "c:1: the file is empty"},
        {"rate = 1", "c:1: \"rate\" must come after a section heading"},
        {"[server]\n[sever]\n", "c:2: unknown section \"sever\""},
        {"[zone]", "c:1: unknown section \"zone\" without a name"},
        {"[server] workers = 2", "c:1: \"[server] workers = 2\" is not a heading"},
        {"[server]\n\nworker = 2\n\n\n", "c:3: unknown key \"worker\"; [server] has listen, "},
        {"[server]\nmax-age = 2d", "c:2: unknown key \"max-age\" in [server]; max-age belongs in"},
        {"[server]\nworkers 2", "c:2: \"workers 2\" is not KEY = VALUE"},
        {"[server]\nworkers = 0", "c:2: workers: \"0\" is not a whole number from 1 to 256"},
        {"[server]\nworkers = 1\n 2", "c:2: workers: \"1 2\" is not a whole number"},
        {"[server]\nworkers = 1\n[server]\nworkers = 2", "c:4: workers is given twice"},
        {"[server]\r\nlisten = ::1\r\nlisten = [::1]:715", "c:3: listen: [::1]:715 is given twice"},
        {"[server]\nlisten = 127.0.0.1:0", "c:2: listen: \"127.0.0.1:0\" has port 0"},
        {"[server]\nlisten = localhost", "c:2: listen: \"localhost\" is not an IPv4 or IPv6"},
        {"[limits]\nrate = -1", "c:2: rate: \"-1\" is not a whole number"},
        {"[limits]\nexempt = ; nobody", "c:2: exempt has no value"},
        {"[limits]\nexempt = ::1\nexempt = none", "c:3: exempt: \"none\" contradicts"},
        {"[limits]\nceiling = 1Gbit", "c:2: ceiling: \"1Gbit\" is not a number of bytes"},
        {"[limits]\nburst = 2m", "c:2: burst: \"2m\" is more than 60s"},
        {"[limits]\nlog-only = maybe", "c:2: log-only: \"maybe\" is not yes or no"},
        {"[registrar a]\nprefixes = ::1\n[server]", "c:1: this section needs the key rate"},
        {"[zone a]\nmax-age = 2", "c:2: max-age: \"2\" is not a number with the unit"},
        {"[zone a]\nmax-age = 0s", "c:2: max-age: \"0s\" is less than 1ms"},
        {"[zone a]\n[zone A.]", "c:2: there is a section for \"A.\" already"},
        {"[zone a b]", "c:1: \"a b\" is no zone's name"},
        {"\n[zone a]\nmin-length = 5\nmax-length = 4", "c:2: min-length is more than max-length"},
        {"[zone a]\ncharacters = z-a", "c:2: characters: \"z-a\" is not"},
        {"[zone a]\ncharacters = a–z", "c:2: characters: \"a–z\" is not"},
        {"[zone a]\ncharacters = A-Z", "c:2: characters: \"A-Z\" is not"},
        {"[zone a]\ncharacters = U+110000", "c:2: characters: \"U+110000\" is not"},
        {"[zone a]\nsubzones = .", "c:2: subzones: \".\" is not a domain name"},
        {"[local a]\n[server]", "c:1: this section needs at least one"},
        {"[service]\noperator = caf\xE9", "c:2: \"caf\\xE9\" is not UTF-8"},
        {"[service]\noperator = \033[2J", "c:2: \"\\x1B[2J\" contains a control character"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(text_of(cases[i][0]), cases[i][1]);
    assert_refused(TEXT("\xFF\xFE[\0s\0"), "c:1: this looks like UTF-16");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(limits_are_on_by_default),
        cmocka_unit_test(prefixes_get_their_meanings),
        cmocka_unit_test(a_zone_gets_its_policy),
        cmocka_unit_test(files_as_people_save_them_read_alike),
        cmocka_unit_test(text_is_whole_or_warned_about),
        cmocka_unit_test(long_lines_and_headings_are_not_cut),
        cmocka_unit_test(faults_name_their_line_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
