#include "client/trace.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/codec.h"
#include "proto/lwz.h"
#include "proto/xml.h"

#define LONGEST_LINE 1024

void trace_line(const struct trace *trace, const char *format, ...)
{
    if (!trace->tracer)
        return;
    char raw[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);

    /* Servers and the DNS choose parts of the line. Quotes are spared for the XML's sake. */
    char escaped[4 * LONGEST_LINE];
    struct writer line = writer_on(escaped, sizeof escaped);
    for (struct text rest = text_of(raw); rest.length > 0;) {
        struct text piece = text_split(&rest, '"');
        writer_printable(&line, piece);
        if (piece.data[piece.length] == '"')
            writer_byte(&line, '"');
    }
    trace->tracer(trace->context, writer_string(&line));
}

static void trace_xml(const struct trace *trace, struct text xml)
{
    const char *problem = NULL;
    xmlDoc *tree = xml_parse(xml, &problem);
    xmlChar *indented = NULL;
    int length = 0;
    if (tree)
        xmlDocDumpFormatMemoryEnc(tree, &indented, &length, "UTF-8", 1);
    if (indented) {
        xml = (struct text){(const char *)indented, (size_t)length};
        text_split(&xml, '\n'); /* libxml2's own declaration */
    }
    while (xml.length > 0) {
        struct text line = text_split(&xml, '\n');
        trace_line(trace, "    %.*s", TEXT_ARGS(line));
    }
    xmlFree(indented);
    xmlFreeDoc(tree);
}

static void trace_deflated(const struct trace *trace, struct text payload)
{
    struct codec *codec = codec_new();
    char *buffer = malloc(LWZ_MAX_RESPONSE);
    struct writer xml = writer_on(buffer, LWZ_MAX_RESPONSE);
    enum codec_wrapping wrapping;
    if (codec && buffer && codec_inflate(codec, payload, &xml, &wrapping) == CODEC_DONE)
        trace_xml(trace, writer_written(&xml));
    free(buffer);
    codec_free(codec);
}

void trace_datagram(const struct trace *trace, const union address *server, struct text datagram)
{
    static const char *const types[] = {
        [LWZ_XML] = "xml", [LWZ_VERSIONS] = "versions", [LWZ_SIZE] = "size", [LWZ_OTHER] = "other"};
    if (!trace->tracer)
        return;
    struct lwz_packet packet;
    bool is_response = lwz_read_response(datagram, &packet);
    if (!is_response && lwz_read_request(datagram, &packet) != LWZ_WELL_FORMED)
        return;

    char buffer[LONGEST_LINE];
    struct writer line = writer_on(buffer, sizeof buffer);
    writer_format(&line, "%s %s: %zu octets, id %u, %s%s%s", is_response ? "from" : "to",
                  address_format(server).text, datagram.length + LWZ_UDP_HEADER, packet.id,
                  types[packet.type], packet.deflated ? ", deflated" : "",
                  packet.deflate_supported ? ", takes DEFLATE" : "");
    if (!is_response)
        writer_format(&line, ", authority %.*s, reply up to %u", TEXT_ARGS(packet.authority),
                      packet.max_response);
    trace_line(trace, "%s", writer_string(&line));
    if (packet.deflated)
        trace_deflated(trace, packet.payload);
    else if (packet.payload.length > 0)
        trace_xml(trace, packet.payload);
}
