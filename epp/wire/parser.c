#include "epp/wire/parser.h"

#include <stdlib.h>
#include <unistr.h>

const xmlNode *epp_parser_open(struct epp_parser *parser, struct text xml)
{
    /* UTF-16 grows by half as UTF-8, and an expiry is kept a second time, repaired. */
    const size_t room = 3 * xml.length + 1;
    const char *problem = NULL;
    *parser = (struct epp_parser){.arena = writer_on(malloc(room), room), .result = EPP_SUCCESS};
    if (!parser->arena.data) {
        epp_parser_fail(parser, EPP_FAILED, "out of memory");
        return NULL;
    }
    parser->document = xml_parse(xml, &problem);
    if (!epp_parser_require(parser, parser->document, problem))
        return NULL;
    const xmlNode *root = xmlDocGetRootElement(parser->document);
    const xmlNode *body = xml_first(root);
    const bool is_epp = xml_is(root, EPP_NAMESPACE, "epp") && body && !xml_next(body);
    return epp_parser_require(parser, is_epp, "the root must be <epp>, with one child") ? body
                                                                                        : NULL;
}

void epp_parser_close(struct epp_parser *parser)
{
    if (parser->arena.data)
        explicit_bzero(parser->arena.data, parser->arena.length);
    free(parser->arena.data);
    xmlFreeDoc(parser->document);
    *parser = (struct epp_parser){0};
}

void epp_parser_fail(struct epp_parser *parser, enum epp_code code, const char *reason)
{
    if (parser->result.code == EPP_OK)
        parser->result = (struct epp_result){code, reason};
}

bool epp_parser_require(struct epp_parser *parser, bool condition, const char *reason)
{
    if (!condition)
        epp_parser_fail(parser, EPP_SYNTAX_ERROR, reason);
    return condition;
}

struct epp_cursor epp_children(struct epp_parser *parser, const xmlNode *parent, const char *space)
{
    return (struct epp_cursor){parser, space, parent ? xml_first(parent) : NULL};
}

const xmlNode *epp_optional(struct epp_cursor *cursor, const char *name)
{
    const xmlNode *element = cursor->next;
    if (!xml_is(element, cursor->space, name))
        return NULL;
    cursor->next = xml_next(element);
    return element;
}

const xmlNode *epp_required(struct epp_cursor *cursor, const char *name, const char *reason)
{
    const xmlNode *element = epp_optional(cursor, name);
    epp_parser_require(cursor->parser, element, reason);
    return element;
}

void epp_end(struct epp_cursor *cursor)
{
    epp_parser_require(cursor->parser, !cursor->next, "an element is unknown or out of order");
}

struct text epp_text(struct epp_parser *parser, const xmlNode *element, enum epp_blanks blanks)
{
    if (!element ||
        !epp_parser_require(parser, !xml_first(element), "a value has an element in it"))
        return TEXT("");
    char *start = parser->arena.data + parser->arena.length;
    const struct text raw = text_trim(xml_content(element, &parser->arena));
    size_t length = 0;
    for (size_t i = 0; i < raw.length; i++) {
        if (!text_is_blank(raw.data[i]))
            start[length++] = raw.data[i];
        else if (blanks == EPP_BLANKS_REPLACE ||
                 (blanks == EPP_BLANKS_COLLAPSE && start[length - 1] != ' '))
            start[length++] = ' ';
    }
    return (struct text){start, length};
}

struct text epp_token(struct epp_parser *parser, const xmlNode *element, size_t least, size_t most,
                      const char *reason)
{
    const struct text token = epp_text(parser, element, EPP_BLANKS_COLLAPSE);
    const size_t length = u8_mbsnlen((const uint8_t *)token.data, token.length);
    return epp_parser_require(parser, length >= least && length <= most, reason) ? token : TEXT("");
}

struct text epp_attribute(struct epp_parser *parser, const xmlNode *element, const char *name)
{
    const struct text value =
        element ? xml_attribute(element, NULL, name, &parser->arena) : TEXT("");
    return value.data ? text_trim(value) : TEXT("");
}

static unsigned read_uris(struct epp_cursor *cursor, const char *name)
{
    unsigned services = 0;
    for (const xmlNode *uri; (uri = epp_optional(cursor, name));)
        services |= epp_service_named(epp_text(cursor->parser, uri, EPP_BLANKS_COLLAPSE));
    return services;
}

struct epp_menu epp_read_menu(struct epp_cursor *cursor)
{
    const unsigned objects = read_uris(cursor, "objURI");
    struct epp_cursor extensions =
        epp_children(cursor->parser, epp_optional(cursor, "svcExtension"), EPP_NAMESPACE);
    return (struct epp_menu){objects, read_uris(&extensions, "extURI")};
}
