#include "epp/wire/response.h"

#include <inttypes.h>

#include "epp/wire/keyrelay_write.h"
#include "proto/xml_write.h"

static void write_uris(struct writer *out, struct text element, unsigned services)
{
    for (; services != 0; services &= services - 1)
        xml_write_element(out, element, text_of(epp_service_uri(services)));
}

void epp_write_menu(struct writer *out, struct epp_menu menu)
{
    write_uris(out, TEXT("objURI"), menu.objects);
    if (menu.extensions != 0) {
        WRITER_LITERAL(out, "<svcExtension>");
        write_uris(out, TEXT("extURI"), menu.extensions);
        WRITER_LITERAL(out, "</svcExtension>");
    }
}

/* RFC 5730 section 2.4. Relayed data goes to another registrar, and is kept for a stated time. */
void epp_write_greeting(struct writer *out, struct text server_id, utc_t now, unsigned services)
{
    epp_frame_begin(out);
    WRITER_LITERAL(out, "<greeting>");
    xml_write_element(out, TEXT("svID"), server_id);
    WRITER_LITERAL(out, "<svDate>");
    utc_write(out, now);
    WRITER_LITERAL(out, "</svDate><svcMenu><version>1.0</version><lang>en</lang>");
    epp_write_menu(out, (struct epp_menu){services & EPP_SERVICE_OBJECTS,
                                          services & ~(unsigned)EPP_SERVICE_OBJECTS});
    WRITER_LITERAL(out, "</svcMenu><dcp><access><all/></access><statement>"
                        "<purpose><admin/><prov/></purpose><recipient><ours/><same/></recipient>"
                        "<retention><stated/></retention></statement></dcp></greeting>");
    epp_frame_end(out);
}

static void open_result(struct writer *out, enum epp_code code)
{
    epp_frame_begin(out);
    WRITER_LITERAL(out, "<response><result code=\"");
    writer_number(out, code);
    WRITER_LITERAL(out, "\"><msg>");
    writer_text(out, text_of(epp_codes[epp_code_index(code)].text));
    WRITER_LITERAL(out, "</msg>");
}

void epp_response_begin(struct writer *out, struct epp_result result)
{
    open_result(out, result.code);
    if (result.reason) {
        /* A reason needs a value. The client's own is never echoed, since it may be a secret. */
        WRITER_LITERAL(out, "<extValue><value><undef/></value>");
        xml_write_element(out, TEXT("reason"), text_of(result.reason));
        WRITER_LITERAL(out, "</extValue>");
    }
    WRITER_LITERAL(out, "</result>");
}

void epp_response_begin_message(struct writer *out, uint64_t id, uint64_t waiting,
                                const struct keyrelay *relay, enum keyrelay_dialect dialect,
                                unsigned services)
{
    const unsigned unhandled = keyrelay_dialect_services(dialect) & ~services;
    open_result(out, EPP_ACK_TO_DEQUEUE);
    if (unhandled) { /* RFC 9038 sections 3.1 and 6; the reason names the outermost namespace */
        WRITER_LITERAL(out, "<extValue><value>");
        keyrelay_write_message(out, dialect, relay);
        writer_format(out, "</value><reason>%s not in login services</reason></extValue>",
                      unhandled & EPP_SERVICE_RELAY ? EPP_RELAY_NAMESPACE : EPP_KEYRELAY_NAMESPACE);
    }
    writer_format(out, "</result><msgQ count=\"%" PRIu64 "\" id=\"%" PRIu64 "\"><qDate>", waiting,
                  id);
    utc_write(out, relay->created);
    WRITER_LITERAL(out, "</qDate><msg>Keys relayed for ");
    writer_xml(out, relay->name);
    WRITER_LITERAL(out, "</msg></msgQ>");
    if (!unhandled) {
        WRITER_LITERAL(out, "<resData>");
        keyrelay_write_message(out, dialect, relay);
        WRITER_LITERAL(out, "</resData>");
    }
}

void epp_response_acknowledged(struct writer *out, uint64_t id, uint64_t waiting)
{
    writer_format(out, "<msgQ count=\"%" PRIu64 "\" id=\"%" PRIu64 "\"/>", waiting, id);
}

void epp_response_check_begin(struct writer *out)
{
    WRITER_LITERAL(out, "<resData><domain:chkData xmlns:domain=\"" EPP_DOMAIN_NAMESPACE "\">");
}

/* One that is too long is cut after a word. Bytes are counted, which errs on the safe side. */
static void write_reason(struct writer *out, struct text reason)
{
    const bool is_cut = reason.length > EPP_MAX_REASON;
    if (is_cut)
        for (reason.length = EPP_MAX_REASON - strlen("...");
             reason.length > 0 && reason.data[reason.length] != ' ';)
            reason.length--;
    WRITER_LITERAL(out, "<domain:reason>");
    writer_xml(out, reason);
    writer_text(out, is_cut ? TEXT("...</domain:reason>") : TEXT("</domain:reason>"));
}

/* Some clients misread avail="true", and some fail on avail="0" without a reason. */
void epp_response_check_name(struct writer *out, struct text name, const char *reason)
{
    WRITER_LITERAL(out, "<domain:cd><domain:name avail=\"");
    writer_text(out, reason ? TEXT("0\">") : TEXT("1\">"));
    writer_xml(out, name);
    WRITER_LITERAL(out, "</domain:name>");
    if (reason)
        write_reason(out, text_of(reason));
    WRITER_LITERAL(out, "</domain:cd>");
}

void epp_response_check_end(struct writer *out)
{
    WRITER_LITERAL(out, "</domain:chkData></resData>");
}

void epp_response_end(struct writer *out, struct text client_transaction,
                      struct text server_transaction)
{
    WRITER_LITERAL(out, "<trID>");
    if (client_transaction.length > 0)
        xml_write_element(out, TEXT("clTRID"), client_transaction);
    xml_write_element(out, TEXT("svTRID"), server_transaction);
    WRITER_LITERAL(out, "</trID></response>");
    epp_frame_end(out);
}
