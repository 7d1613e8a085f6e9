#include "server/data/document.h"

#include <libxml/xmlreader.h>
#include <stdlib.h>

#include "server/data/lines.h"

struct document {
    xmlTextReader *reader;
    struct source *source;
    size_t read_for_node; /* bytes since the reader last moved */
    bool ended;           /* the source has */
    bool failed;
    bool blamed; /* a visitor's error has its line */
    struct error failure;
    struct writer arena;
    char texts[DOCUMENT_MAX_RECORD];
};

static int on_read(void *context, char *buffer, int capacity)
{
    struct document *document = context;
    size_t count = 0;
    if (document->failed)
        return -1;
    if (document->read_for_node > DOCUMENT_MAX_RECORD) {
        error_set(&document->failure, "an element is larger than the limit of %d bytes",
                  DOCUMENT_MAX_RECORD);
    } else if (source_read(document->source, buffer, (size_t)capacity, &count,
                           &document->failure)) {
        document->read_for_node += count;
        document->ended = count == 0;
        return (int)count;
    }
    if (document->reader)
        lines_blame((uint64_t)xmlTextReaderGetParserLineNumber(document->reader),
                    &document->failure);
    document->failed = true;
    return -1;
}

static void on_error(void *context, xmlError *problem)
{
    struct document *document = context;
    if (document->failed || problem->level < XML_ERR_ERROR)
        return;
    document->failed = true;
    struct text message = text_of(problem->message);
    char buffer[256];
    struct writer printable = writer_on(buffer, sizeof buffer);
    writer_printable(&printable, text_split(&message, '\n'));
    error_set(&document->failure, "the XML is %s: %s",
              document->ended ? "cut short or broken" : "broken", writer_string(&printable));
    if (problem->line > 0)
        lines_blame((uint64_t)problem->line, &document->failure);
}

static bool fail(struct document *document, struct error *error)
{
    document->blamed = true;
    if (!document->failed)
        return error_set(error, "the XML is cut short or broken");
    *error = document->failure;
    return false;
}

/* Moves to the next node, and gives its type; XML_READER_TYPE_NONE at the end. */
static bool step(struct document *document, int *type, struct error *error)
{
    document->read_for_node = 0;
    int outcome = xmlTextReaderRead(document->reader);
    if (outcome < 0 || document->failed)
        return fail(document, error);
    *type = outcome > 0 ? xmlTextReaderNodeType(document->reader) : XML_READER_TYPE_NONE;
    return *type != XML_READER_TYPE_DOCUMENT_TYPE || error_set(error, "a DTD is not allowed");
}

static bool find_root(struct document *document, const char *encoding, struct error *error)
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
    document->reader = xmlReaderForIO(on_read, NULL, document, NULL, encoding, options);
    if (!document->reader)
        return fail(document, error);
    xmlTextReaderSetStructuredErrorHandler(document->reader, on_error, document);
    for (int type = XML_READER_TYPE_COMMENT; type != XML_READER_TYPE_ELEMENT;) {
        if (!step(document, &type, error))
            return false;
        if (type == XML_READER_TYPE_NONE)
            return fail(document, error);
    }
    return true;
}

struct document *document_open(struct source *source, const char *encoding, struct error *error)
{
    struct document *document = malloc(sizeof *document);
    if (!document) {
        error_set(error, "out of memory");
        return NULL;
    }
    memset(document, 0, offsetof(struct document, texts));
    document->source = source;
    document->arena = writer_on(document->texts, sizeof document->texts);
    /* Errors of input and encoding do not go through the reader, and would be printed. */
    xmlSetStructuredErrorFunc(document, on_error);
    if (find_root(document, encoding, error))
        return document;
    document_close(document);
    return NULL;
}

void document_close(struct document *document)
{
    if (!document)
        return;
    xmlFreeTextReader(document->reader);
    xmlSetStructuredErrorFunc(NULL, NULL);
    free(document);
}

const xmlNode *document_element(const struct document *document)
{
    return xmlTextReaderCurrentNode(document->reader);
}

const xmlNode *document_record(struct document *document, struct error *error)
{
    const xmlNode *record = xmlTextReaderExpand(document->reader);
    if (record && !document->failed)
        return record;
    fail(document, error);
    return NULL;
}

struct writer *document_arena(struct document *document)
{
    return &document->arena;
}

static bool visit_child(struct document *document, document_visitor *visit, void *context,
                        struct error *error)
{
    long line = xmlGetLineNo(document_element(document));
    document->arena.length = 0;
    bool visited = visit(context, document, error);
    if (visited && document->arena.overflow)
        visited = error_set(error, "the element holds too much text");
    if (!visited && !document->blamed && line > 0) {
        document->blamed = true;
        lines_blame((uint64_t)line, error);
    }
    return visited;
}

bool document_walk(struct document *document, document_visitor *visit, void *context,
                   struct error *error)
{
    if (xmlTextReaderIsEmptyElement(document->reader))
        return true;
    int depth = xmlTextReaderDepth(document->reader);
    for (int type = 0; step(document, &type, error);) {
        if (type == XML_READER_TYPE_NONE)
            return fail(document, error);
        int at = xmlTextReaderDepth(document->reader);
        if (at <= depth)
            return true;
        if (at == depth + 1 && type == XML_READER_TYPE_ELEMENT &&
            !visit_child(document, visit, context, error))
            return false;
    }
    return false;
}

bool document_finish(struct document *document, struct error *error)
{
    for (int type = XML_READER_TYPE_ELEMENT; type != XML_READER_TYPE_NONE;)
        if (!step(document, &type, error))
            return false;
    return true;
}
