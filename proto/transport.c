#include "proto/transport.h"

#include "proto/iris.h"
#include "proto/lwz.h"
#include "proto/xml_write.h"

#define XMLNS " xmlns=\"" IRIS_TRANSPORT_NAMESPACE "\""

const struct text transport_error_names[TRANSPORT_ERRORS] = {
    [TRANSPORT_DESCRIPTOR_ERROR] = TEXT_INIT("descriptor-error"),
    [TRANSPORT_PAYLOAD_ERROR] = TEXT_INIT("payload-error"),
    [TRANSPORT_SYSTEM_ERROR] = TEXT_INIT("system-error"),
    [TRANSPORT_AUTHORITY_ERROR] = TEXT_INIT("authority-error"),
};

void transport_write_versions(struct writer *writer)
{
    WRITER_LITERAL(writer, "<versions" XMLNS "><transferProtocol protocolId=\"iris.lwz1\""
                           " requestSizeOctets=\"");
    writer_number(writer, LWZ_MAX_PACKET);
    WRITER_LITERAL(writer, "\" responseSizeOctets=\"");
    writer_number(writer, LWZ_MAX_PACKET);
    WRITER_LITERAL(writer, "\"><application protocolId=\"" IRIS_NAMESPACE "\">"
                           "<dataModel protocolId=\"" IRIS_DCHK_NAMESPACE "\"/>"
                           "</application></transferProtocol></versions>");
}

/* RFC 4991 section 5. */
static void write_size(struct writer *writer, struct text direction, size_t octets)
{
    WRITER_LITERAL(writer, "<size" XMLNS ">");
    xml_write_open(writer, direction);
    if (octets > 0) {
        WRITER_LITERAL(writer, "<octets>");
        writer_number(writer, octets);
        WRITER_LITERAL(writer, "</octets>");
    } else {
        WRITER_LITERAL(writer, "<exceedsMaximum/>");
    }
    xml_write_close(writer, direction);
    WRITER_LITERAL(writer, "</size>");
}

void transport_write_request_size(struct writer *writer)
{
    write_size(writer, TEXT("request"), LWZ_MAX_PACKET);
}

void transport_write_response_size(struct writer *writer, size_t octets)
{
    write_size(writer, TEXT("response"), octets);
}

void transport_write_other(struct writer *writer, enum transport_error error,
                           const char *description)
{
    WRITER_LITERAL(writer, "<other" XMLNS);
    xml_write_attribute(writer, TEXT("type"), transport_error_names[error]);
    writer_byte(writer, '>');
    if (description)
        xml_write_phrase(writer, TEXT("description"), TEXT("en"), text_of(description));
    WRITER_LITERAL(writer, "</other>");
}
