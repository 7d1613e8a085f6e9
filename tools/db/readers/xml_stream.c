#include "tools/db/readers/xml_stream.h"

#include <libxml/xmlreader.h>
#include <stdlib.h>

#include "common/input/lines.h"

struct xml_stream {
    xmlTextReader *reader;
    struct source *source;
    size_t read_for_node; /* bytes since the reader last moved */
    bool ended;           /* the source has */
    bool failed;
    bool blamed; /* a visitor's error has its line */
    struct error failure;
    struct writer arena;
    char texts[XML_STREAM_MAX_RECORD];
};

static int on_read(void *context, char *buffer, int capacity)
{
    struct xml_stream *stream = context;
    size_t count = 0;
    if (stream->failed)
        return -1;
    if (stream->read_for_node > XML_STREAM_MAX_RECORD) {
        error_set(&stream->failure, "an element is larger than the limit of %d bytes",
                  XML_STREAM_MAX_RECORD);
    } else if (source_read(stream->source, buffer, (size_t)capacity, &count, &stream->failure)) {
        stream->read_for_node += count;
        stream->ended = count == 0;
        return (int)count;
    }
    if (stream->reader)
        lines_blame((uint64_t)xmlTextReaderGetParserLineNumber(stream->reader), &stream->failure);
    stream->failed = true;
    return -1;
}

static void on_error(void *context, xmlError *problem)
{
    struct xml_stream *stream = context;
    if (stream->failed || problem->level < XML_ERR_ERROR)
        return;
    stream->failed = true;
    struct text message = text_of(problem->message);
    char buffer[256];
    struct writer printable = writer_on(buffer, sizeof buffer);
    writer_printable(&printable, text_split(&message, '\n'));
    error_set(&stream->failure, "the XML is %s: %s",
              stream->ended ? "truncated or broken" : "broken", writer_string(&printable));
    if (problem->line > 0)
        lines_blame((uint64_t)problem->line, &stream->failure);
}

static bool fail(struct xml_stream *stream, struct error *error)
{
    stream->blamed = true;
    if (!stream->failed)
        return error_set(error, "the XML is truncated or broken");
    *error = stream->failure;
    return false;
}

/* Moves to the next node, and gives its type; XML_READER_TYPE_NONE at the end. */
static bool step(struct xml_stream *stream, int *type, struct error *error)
{
    stream->read_for_node = 0;
    int outcome = xmlTextReaderRead(stream->reader);
    if (outcome < 0 || stream->failed)
        return fail(stream, error);
    *type = outcome > 0 ? xmlTextReaderNodeType(stream->reader) : XML_READER_TYPE_NONE;
    return *type != XML_READER_TYPE_DOCUMENT_TYPE || error_set(error, "a DTD is not allowed");
}

static bool find_root(struct xml_stream *stream, const char *encoding, struct error *error)
{
    if (encoding) {
        xmlCharEncodingHandler *handler = xmlFindCharEncodingHandler(encoding);
        if (!handler)
            return error_set(error, "the encoding %s is not known here",
                             error_quote(text_of(encoding)).text);
        xmlCharEncCloseFunc(handler);
    }
    int options = XML_PARSE_NONET | XML_PARSE_BIG_LINES | XML_PARSE_NOCDATA | XML_PARSE_COMPACT |
                  (encoding ? XML_PARSE_IGNORE_ENC : 0);
    stream->reader = xmlReaderForIO(on_read, NULL, stream, NULL, encoding, options);
    if (!stream->reader)
        return fail(stream, error);
    xmlTextReaderSetStructuredErrorHandler(stream->reader, on_error, stream);
    for (int type = XML_READER_TYPE_COMMENT; type != XML_READER_TYPE_ELEMENT;) {
        if (!step(stream, &type, error))
            return false;
        if (type == XML_READER_TYPE_NONE)
            return fail(stream, error);
    }
    return true;
}

struct xml_stream *xml_stream_open(struct source *source, const char *encoding, struct error *error)
{
    struct xml_stream *stream = malloc(sizeof *stream);
    if (!stream) {
        error_set(error, "out of memory");
        return NULL;
    }
    memset(stream, 0, offsetof(struct xml_stream, texts));
    stream->source = source;
    stream->arena = writer_on(stream->texts, sizeof stream->texts);
    /* Errors of input and encoding do not go through the reader, and would be printed. */
    xmlSetStructuredErrorFunc(stream, on_error);
    if (find_root(stream, encoding, error))
        return stream;
    xml_stream_close(stream);
    return NULL;
}

void xml_stream_close(struct xml_stream *stream)
{
    if (!stream)
        return;
    xmlFreeTextReader(stream->reader);
    xmlSetStructuredErrorFunc(NULL, NULL);
    free(stream);
}

const xmlNode *xml_stream_element(const struct xml_stream *stream)
{
    return xmlTextReaderCurrentNode(stream->reader);
}

const xmlNode *xml_stream_record(struct xml_stream *stream, struct error *error)
{
    const xmlNode *record = xmlTextReaderExpand(stream->reader);
    if (record && !stream->failed)
        return record;
    fail(stream, error);
    return NULL;
}

struct writer *xml_stream_arena(struct xml_stream *stream)
{
    return &stream->arena;
}

static bool visit_child(struct xml_stream *stream, xml_stream_visitor *visit, void *context,
                        struct error *error)
{
    long line = xmlGetLineNo(xml_stream_element(stream));
    stream->arena.length = 0;
    bool visited = visit(context, stream, error);
    if (visited && stream->arena.overflow)
        visited = error_set(error, "the element holds too much text");
    if (!visited && !stream->blamed && line > 0) {
        stream->blamed = true;
        lines_blame((uint64_t)line, error);
    }
    return visited;
}

bool xml_stream_walk(struct xml_stream *stream, xml_stream_visitor *visit, void *context,
                     struct error *error)
{
    if (xmlTextReaderIsEmptyElement(stream->reader))
        return true;
    int depth = xmlTextReaderDepth(stream->reader);
    for (int type = 0; step(stream, &type, error);) {
        if (type == XML_READER_TYPE_NONE)
            return fail(stream, error);
        int at = xmlTextReaderDepth(stream->reader);
        if (at <= depth)
            return true;
        if (at == depth + 1 && type == XML_READER_TYPE_ELEMENT &&
            !visit_child(stream, visit, context, error))
            return false;
    }
    return false;
}

bool xml_stream_finish(struct xml_stream *stream, struct error *error)
{
    for (int type = XML_READER_TYPE_ELEMENT; type != XML_READER_TYPE_NONE;)
        if (!step(stream, &type, error))
            return false;
    return true;
}
