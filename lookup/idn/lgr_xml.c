#include "lookup/idn/lgr_xml.h"

#include <limits.h>

struct text lgr_attribute(const xmlNode *element, const char *name)
{
    /* Without a DTD there are no entities, so a value is one text node at most. */
    const xmlAttr *attribute = xmlHasNsProp(element, (const xmlChar *)name, NULL);
    if (!attribute)
        return (struct text){0};
    return text_trim(
        text_of(attribute->children ? (const char *)attribute->children->content : ""));
}

struct text lgr_next_word(struct text *list)
{
    *list = text_trim(list->data ? *list : TEXT(""));
    struct text word = {list->data, 0};
    while (word.length < list->length && !text_is_blank(word.data[word.length]))
        word.length++;
    *list = text_after(*list, word.length);
    return word;
}

bool lgr_has_word(struct text list, struct text word)
{
    for (struct text next; (next = lgr_next_word(&list)).length > 0;)
        if (text_equal(next, word))
            return true;
    return false;
}

bool lgr_check_attributes(const xmlNode *element, const char *known, struct error *error)
{
    for (const xmlAttr *attribute = element->properties; attribute; attribute = attribute->next) {
        struct text name = text_of((const char *)attribute->name);
        if (attribute->ns ||
            !(lgr_has_word(text_of(known), name) || lgr_has_word(TEXT("comment ref"), name)))
            return error_set(error, "the attribute %s is not supported on %s",
                             error_quote(name).text, error_quote(xml_name(element)).text);
    }
    return true;
}

static bool read_point(struct text word, uint32_t *point, struct error *error)
{
    struct text rest = word.data ? word : TEXT("");
    return (idn_take_point(&rest, point) && rest.length == 0) ||
           error_set(error, "%s is not a code point like 00E9",
                     error_quote(word.data ? word : TEXT("")).text);
}

bool lgr_read_sequence(const xmlNode *element, struct idn_sequence *sequence, struct error *error)
{
    struct text list = lgr_attribute(element, "cp");
    if (!list.data)
        return error_set(error, "%s has no cp attribute", error_quote(xml_name(element)).text);
    sequence->length = 0;
    uint32_t point = 0;
    for (struct text word; (word = lgr_next_word(&list)).length > 0;)
        if (!read_point(word, &point, error) || !idn_sequence_add(sequence, point, error))
            return false;
    return true;
}

bool lgr_read_range(const xmlNode *element, uint32_t *first, uint32_t *last, struct error *error)
{
    return read_point(lgr_attribute(element, "first-cp"), first, error) &&
           read_point(lgr_attribute(element, "last-cp"), last, error) &&
           (*first <= *last ||
            error_set(error, "the range from %04X ends before it starts", *first));
}

bool lgr_refuse_element(const xmlNode *element, struct error *error)
{
    return error_set(error, "the element %s is not supported here",
                     error_quote(xml_name(element)).text);
}

bool lgr_blame(const xmlNode *element, struct error *error)
{
    /* libxml2 stops counting there. */
    return error_prefix(error, element->line < USHRT_MAX ? "line %u" : "past line %u",
                        element->line);
}
