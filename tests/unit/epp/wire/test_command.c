#include <stdlib.h>

#include "epp/wire/command.h"
#include "tests/support/shared.h"
#include "tests/support/unit.h"

#define OPEN "<epp xmlns=\"" EPP_NAMESPACE "\"><command>"
#define CLOSE "<clTRID>ABC-1</clTRID></command></epp>"
#define DOMAIN " xmlns:domain=\"" EPP_DOMAIN_NAMESPACE "\""
#define CHECK(attributes, names) \
    OPEN "<check><domain:check" attributes ">" names "</domain:check></check>" CLOSE
#define NAME "<domain:name>a.example</domain:name>"
#define LOGIN(more, version, language)                                              \
    OPEN "<login><clID>abc</clID><pw>secret</pw>" more "<options><version>" version \
         "</version><lang>" language "</lang></options><svcs/></login>" CLOSE
/* It declares neither domain: nor secDNS:, like Net::DRI. */
/* clang-format off */
#define RELAY(flags, key)                                                                      \
    OPEN "<create><k:create xmlns:k=\"" EPP_KEYRELAY_NAMESPACE "\"><k:name>a.example</k:name>" \
    "<k:authInfo><domain:pw>pw</domain:pw></k:authInfo><k:keyRelayData><k:keyData>"            \
    "<secDNS:flags>" flags "</secDNS:flags><secDNS:protocol>3</secDNS:protocol>"               \
    "<secDNS:alg>225</secDNS:alg><secDNS:pubKey>" key "</secDNS:pubKey></k:keyData>"           \
    "<k:expiry><k:absolute>\n 2031-02-03T04:05:06Z\n</k:absolute></k:expiry>"                  \
    "</k:keyRelayData></k:create></create>" CLOSE
/* clang-format on */

static struct epp_command command;

static void each_command_gets_its_code(void **state)
{
    (void)state;
    static const struct {
        const char *xml;
        enum epp_command_kind kind;
        enum epp_code code;
    } cases[] = {
        {CHECK(DOMAIN, NAME), EPP_CHECK, EPP_OK},
        {CHECK(DOMAIN, NAME "<!-- -->" NAME), EPP_CHECK, EPP_OK},
        {CHECK(DOMAIN, NAME "<domain:other/>"), EPP_CHECK, EPP_SYNTAX_ERROR},
        {CHECK(DOMAIN DOMAIN, NAME), EPP_MALFORMED, EPP_SYNTAX_ERROR},
        {CHECK("", NAME), EPP_MALFORMED, EPP_SYNTAX_ERROR},
        {CHECK(DOMAIN, NAME) "x", EPP_MALFORMED, EPP_SYNTAX_ERROR},
        {CHECK(" xmlns:domain=\"urn:other\"", NAME), EPP_OTHER, EPP_UNIMPLEMENTED_OBJECT},
        {LOGIN("", "1.0", "en-GB"), EPP_LOGIN, EPP_OK},
        {LOGIN("", "2.0", "en"), EPP_LOGIN, EPP_UNIMPLEMENTED_VERSION},
        {LOGIN("", "1.0", "fr"), EPP_LOGIN, EPP_UNIMPLEMENTED_OPTION},
        {LOGIN("<newPW>secret2</newPW>", "1.0", "en"), EPP_LOGIN, EPP_UNIMPLEMENTED_OPTION},
        {OPEN "<dance/>" CLOSE, EPP_OTHER, EPP_UNKNOWN_COMMAND},
        {RELAY("65535", "a2\n V5"), EPP_RELAY, EPP_OK},
        {RELAY("65536", "a2V5"), EPP_RELAY, EPP_SYNTAX_ERROR},
        {RELAY("256", ""), EPP_RELAY, EPP_SYNTAX_ERROR},
        {RELAY("256", "a2V="), EPP_RELAY, EPP_SYNTAX_ERROR},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const enum epp_code code = epp_command_read(&command, text_of(cases[i].xml)).code;
        if (code != cases[i].code || command.kind != cases[i].kind)
            fail_msg("%s\nis %s, with %d", cases[i].xml, epp_command_names[command.kind], code);
        assert_text_equal(command.transaction_id, command.kind == EPP_MALFORMED ? "" : "ABC-1");
        epp_command_free(&command);
    }
}

static void deployed_clients_take_the_fast_path(void **state)
{
    (void)state;
    static const char *const files[] = {
        "epp/frames/metaregistrar/03-check.xml", "epp/frames/net-dri-rfc8063/03-check.xml",
        "epp/frames/net-epp/03-check.xml", "epp/frames/pyepp/03-check.xml"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const struct text xml = shared_read(files[i]);
        assert_true(epp_check_scan(xml, &command.check, &command.transaction_id));
        assert_text_equal(command.check.names[0], "nic.example");
        free((char *)xml.data);
    }
}

/* Grouped by expiry alone, the revocation would come last and undo the key's renewal. */
static void a_split_keeps_the_last_word_on_each_key(void **state)
{
    (void)state;
    const struct keyrelay_key keys[] = {
        {256, 3, 13, TEXT_INIT("AAAA"), TEXT_INIT("P1D")},
        {256, 3, 13, TEXT_INIT("BBBB"), TEXT_INIT("P0D")},
        {256, 3, 13, TEXT_INIT("BBBB"), TEXT_INIT("P1D")},
        {256, 3, 13, TEXT_INIT("CCCC"), TEXT_INIT("P1D")},
    };
    struct keyrelay_parts parts;
    keyrelay_split(&(struct keyrelay){.keys = keys, .key_count = COUNT_OF(keys)}, &parts);
    assert_int_equal(parts.count, 3);
    assert_int_equal(parts.ends[0], 2);
    assert_text_equal(parts.keys[2].expiry, "P0D");
    assert_text_equal(parts.keys[3].public_key, "BBBB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_command_gets_its_code),
        cmocka_unit_test(deployed_clients_take_the_fast_path),
        cmocka_unit_test(a_split_keeps_the_last_word_on_each_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
