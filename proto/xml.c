#include "proto/xml.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <stdlib.h>

#include "proto/unicode.h"

/* libxml2's time grows with the square of each, and a datagram can inflate to thousands. */
#define MAX_ATTRIBUTES 64 /* of one element */
#define MAX_NAMESPACES 64 /* in scope at once */

static const char not_well_formed[] = "the XML is not well formed";
static const char bad_encoding[] = "the XML is neither UTF-8 nor UTF-16";

/* What follows the first occurrence of the word; its data is NULL if there is none. */
static struct text after_word(struct text text, struct text word)
{
    const char *found = memmem(text.data, text.length, word.data, word.length);
    return found ? text_after(text, (size_t)(found - text.data) + word.length) : (struct text){0};
}

static bool declares_other_encoding(struct text xml)
{
    if (!text_starts_with(xml, TEXT("<?xml")))
        return false;
    struct text rest = after_word(text_split(&xml, '>'), TEXT("encoding"));
    if (!rest.data)
        return false;
    text_split(&rest, '=');
    rest = text_trim(rest);
    if (rest.length == 0)
        return true;
    char quote = rest.data[0];
    rest = text_after(rest, 1);
    struct text encoding = text_split(&rest, quote);
    return !text_same_word(encoding, TEXT("UTF-8")) && !text_same_word(encoding, TEXT("UTF-16")) &&
           !text_same_word(encoding, TEXT("UTF-16LE")) &&
           !text_same_word(encoding, TEXT("UTF-16BE"));
}

/* No '<' can stand inside a tag, and each attribute has an '=' and then a quote. */
static bool has_crowded_tag(struct text xml)
{
    while (xml.length > 0) {
        struct text tag = text_split(&xml, '<');
        size_t attributes = 0;
        /* Too short for so many, as nearly all are. */
        if (tag.length < MAX_ATTRIBUTES * strlen(" a=''"))
            continue;
        for (text_split(&tag, '='); (tag = text_trim(tag)).length > 0; text_split(&tag, '='))
            attributes += tag.data[0] == '"' || tag.data[0] == '\'';
        if (attributes > MAX_ATTRIBUTES)
            return true;
    }
    return false;
}

/*
 * What libxml2 must never see. For a DTD it could expand entities or fetch them; for another
 * encoding, declared or guessed from the first bytes, it would have iconv load a module.
 */
static const char *screen(struct text xml)
{
    if (!text_is_utf8(xml) || declares_other_encoding(xml))
        return bad_encoding;
    if (!text_starts_with(text_trim(xml), TEXT("<")) || memchr(xml.data, '\0', xml.length))
        return not_well_formed;
    if (after_word(xml, TEXT("<!DOCTYPE")).data)
        return "a DTD is not allowed";
    return has_crowded_tag(xml) ? "an element has too many attributes" : NULL;
}

static void start_element(void *context, const xmlChar *name, const xmlChar *prefix,
                          const xmlChar *uri, int namespace_count, const xmlChar **namespaces,
                          int attribute_count, int defaulted_count, const xmlChar **attributes)
{
    xmlParserCtxt *parser = context;
    if (parser->nsWellFormed && parser->nsNr / 2 <= MAX_NAMESPACES)
        xmlSAX2StartElementNs(context, name, prefix, uri, namespace_count, namespaces,
                              attribute_count, defaulted_count, attributes);
    else
        xmlStopParser(parser);
}

static void keep_quiet(void *context, xmlError *error)
{
    (void)context;
    (void)error;
}

/* The push parser, because it stops at the first error where the other reads on. */
static xmlDoc *parse_utf8(struct text xml)
{
    xmlParserCtxt *parser = xmlCreatePushParserCtxt(NULL, NULL, NULL, 0, NULL);
    if (!parser)
        return NULL;
    xmlCtxtUseOptions(parser, XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_NOCDATA |
                                  XML_PARSE_COMPACT | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    parser->sax->startElementNs = start_element;
    parser->sax->serror = keep_quiet;
    xmlParseChunk(parser, xml.data, (int)xml.length, true);

    xmlDoc *document = parser->myDoc;
    if (!parser->wellFormed || !parser->nsWellFormed || parser->disableSAX ||
        !xmlDocGetRootElement(document)) {
        xmlFreeDoc(document);
        document = NULL;
    }
    xmlFreeParserCtxt(parser);
    return document;
}

xmlDoc *xml_parse(struct text payload, const char **problem)
{
    char *converted = NULL;
    if (!unicode_to_utf8(&payload, &converted)) {
        *problem = bad_encoding;
        return NULL;
    }

    xmlDoc *document = NULL;
    *problem = screen(payload);
    if (!*problem && !(document = parse_utf8(payload)))
        *problem = not_well_formed;
    free(converted);
    return document;
}

static const xmlNode *element_from(const xmlNode *node)
{
    while (node && node->type != XML_ELEMENT_NODE)
        node = node->next;
    return node;
}

const xmlNode *xml_first(const xmlNode *parent)
{
    return element_from(parent->children);
}

const xmlNode *xml_next(const xmlNode *element)
{
    return element_from(element->next);
}

struct text xml_namespace(const xmlNode *element)
{
    return text_of(element->ns ? (const char *)element->ns->href : NULL);
}

struct text xml_name(const xmlNode *element)
{
    return text_of((const char *)element->name);
}

bool xml_is(const xmlNode *node, const char *namespace_name, const char *local_name)
{
    return node && node->type == XML_ELEMENT_NODE &&
           text_equal(xml_name(node), text_of(local_name)) &&
           text_equal(xml_namespace(node), text_of(namespace_name));
}

static struct text join_text(const xmlNode *node, struct writer *arena)
{
    size_t start = arena->length;
    for (; node; node = node->next)
        if (node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE)
            writer_text(arena, text_of((const char *)node->content));
    return text_after(writer_written(arena), start);
}

struct text xml_content(const xmlNode *element, struct writer *arena)
{
    return join_text(element->children, arena);
}

struct text xml_attribute(const xmlNode *element, const char *namespace_name,
                          const char *local_name, struct writer *arena)
{
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next)
        if (xmlStrEqual(attribute->name, (const xmlChar *)local_name) &&
            xmlStrEqual(attribute->ns ? attribute->ns->href : NULL,
                        (const xmlChar *)namespace_name))
            return join_text(attribute->children, arena);
    return (struct text){0};
}
