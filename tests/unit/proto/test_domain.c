#include "proto/domain.h"

#include <stdio.h>

#include "proto/domain_read.h"
#include "proto/domain_write.h"
#include "tests/support/unit.h"

#define OPENING                                                                              \
    "<domain xmlns=\"" IRIS_DCHK_NAMESPACE "\" authority=\"example\" registryType=\"dchk1\"" \
    " entityClass=\"domain-name\" entityName=\"a.example\"><domainName>a.example</domainName>"

static struct text written(const struct domain *domain, struct writer *writer)
{
    struct name zone;
    struct name name;
    name_parse(&zone, TEXT("example"));
    name_parse(&name, TEXT("a.example"));
    domain_write(writer, &zone, IRIS_CLASS_DOMAIN_NAME, &name, domain);
    return writer_written(writer);
}

static void words_become_statuses(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "<active/>"},
        {"ok,OK,active", "<active/>"},
        {"SERVER-HOLD,ok", "<inactive/>"},
        {"client hold", "<inactive/>"},
        {"ok,add period", "<addPeriod/><active/>"},
        {"inactive,autoRenewPeriod", "<autoRenewPeriod/><inactive/>"},
        {"redemptionPeriod", "<redemptionPeriod/><inactive/>"},
        {"clientTransferProhibited,server_update_prohibited",
         "<transfer actor=\"registrar\" disposition=\"prohibited\"/>"
         "<update actor=\"registry\" disposition=\"prohibited\"/><active/>"},
        {"pendingCreate", "<create disposition=\"pending\"/><inactive/>"},
        {"pending delete", "<delete disposition=\"pending\"/><inactive/>"},
        {"pendingRestore", "<restore disposition=\"pending\"/><inactive/>"},
        {"pendingTransfer", "<transfer disposition=\"pending\"/><active/>"},
        {"reserved,dispute,ok", "<dispute/><inactive/><reserved/>"},
        {"R&D", "<other><subStatus authority=\"example\">R&amp;D</subStatus></other><active/>"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct domain domain;
        domain_init(&domain);
        for (struct text words = text_of(cases[i][0]); words.length > 0;)
            assert_true(domain_add_word(&domain, text_split(&words, ',')));
        domain_settle(&domain);
        domain_settle(&domain);

        char expected[512];
        snprintf(expected, sizeof expected, OPENING "<status>%s</status></domain>", cases[i][1]);
        char buffer[512];
        struct writer writer = writer_on(buffer, sizeof buffer);
        assert_text_equal(written(&domain, &writer), expected);
    }
}

static void a_status_gives_its_word_back(void **state)
{
    (void)state;
    static const char *const words[] = {"active",
                                        "clientRenewProhibited",
                                        "serverRenewProhibited",
                                        "pendingRenew",
                                        "renew",
                                        "other",
                                        "parked"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        struct status status;
        status_from_word(&status, text_of(words[i]));
        assert_text_equal(status_word(&status), words[i]);
    }
}

static void a_full_domain_can_still_be_settled(void **state)
{
    (void)state;
    struct domain domain;
    domain_init(&domain);
    domain_add_status(&domain, STATUS_RESERVED);
    while (domain_add_status(&domain, STATUS_DISPUTE))
        continue;
    domain_settle(&domain);
    assert_int_equal(domain.status_count, DOMAIN_MAX_STATUSES);
    assert_int_equal(domain.statuses[DOMAIN_MAX_STATUSES - 2].kind, STATUS_INACTIVE);
    assert_int_equal(domain.statuses[DOMAIN_MAX_STATUSES - 1].kind, STATUS_RESERVED);
}

/* Reads the XML and writes it again. */
static const char *reread(const char *xml, struct writer *output)
{
    const char *problem = NULL;
    xmlDoc *document = xml_parse(text_of(xml), &problem);
    assert_non_null(document);
    char texts[1024];
    struct writer arena = writer_on(texts, sizeof texts);
    struct name name;
    struct domain domain;
    problem = domain_read(xmlDocGetRootElement(document), &name, &domain, &arena);
    xmlFreeDoc(document);
    written(&domain, output);
    return problem;
}

static void every_field_is_read_and_written(void **state)
{
    (void)state;
    static const char xml[] = OPENING
        "<status><policyNoncompliant actor=\"registrationServiceProvider\" disposition=\"pending\""
        " scope=\"a&amp;b\"><appliedDate>2020-01-02T03:04:05Z</appliedDate><ticket>1</ticket>"
        "<ticket>2</ticket><description language=\"de-CH\">Grüße &lt;&#10;</description>"
        "<subStatus authority=\"nic.example\">nexus</subStatus></policyNoncompliant><active/>"
        "</status><registrationReference xmlns:iris=\"" IRIS_NAMESPACE "\" authority=\"r.example\""
        " resolution=\"top\" registryType=\"dreg1\" entityClass=\"domain-name\""
        " entityName=\"a.example\" xmlns:r=\"urn:ietf:params:xml:ns:dreg1\""
        " iris:referentType=\"r:domain\"><iris:displayName language=\"en\">Shop</iris:displayName>"
        "</registrationReference><createdDateTime>2001-01-01T00:00:00Z</createdDateTime>"
        "<initialDelegationDateTime>2002-01-01T00:00:00Z</initialDelegationDateTime>"
        "<expirationDateTime>2003-01-01T00:00:00Z</expirationDateTime>"
        "<lastDatabaseUpdateDateTime>2004-01-01T00:00:00Z</lastDatabaseUpdateDateTime>"
        "<iris:seeAlso xmlns:iris=\"" IRIS_NAMESPACE "\" authority=\"example\""
        " registryType=\"dchk1\" entityClass=\"local\" entityName=\"terms\""
        " iris:referentType=\"ANY\"></iris:seeAlso></domain>";
    char buffer[2048];
    struct writer writer = writer_on(buffer, sizeof buffer);
    assert_null(reread(xml, &writer));
    assert_text_equal(writer_written(&writer), xml);
}

static void oddities_are_kept_or_named(void **state)
{
    (void)state;
    static const struct {
        const char *parts, *written, *problem;
    } cases[] = {
        {"<status><assignedAndActive/></status>", ">assignedAndActive</subStatus></other>", NULL},
        {"<status><active><description language='1 2'>x</description></active></status>",
         "language=\"und\"", NULL},
        {"<createdDateTime>soon</createdDateTime><status><dispute/></status>", "<dispute/>",
         "time"},
        {"<status><renew actor='me'/></status>", "<renew/>", "actor"},
        {"<status><active><ticket/><ticket/><ticket/><ticket/><ticket/></active></status>",
         "<ticket>", "tickets"},
        {"<domainName>b.example</domainName>", "<status>", "more than one"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char xml[512];
        snprintf(xml, sizeof xml, OPENING "%s</domain>", cases[i].parts);
        char buffer[1024];
        struct writer writer = writer_on(buffer, sizeof buffer);
        const char *problem = reread(xml, &writer);
        assert_text_contains(writer_written(&writer), cases[i].written);
        if (cases[i].problem)
            assert_text_contains(text_of(problem), cases[i].problem);
        else
            assert_null(problem);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_become_statuses),
        cmocka_unit_test(a_status_gives_its_word_back),
        cmocka_unit_test(a_full_domain_can_still_be_settled),
        cmocka_unit_test(every_field_is_read_and_written),
        cmocka_unit_test(oddities_are_kept_or_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
