#include "proto/request_scan.h"

#include "proto/octets.h"
#include "proto/request_write.h"

#define XSI_NAMESPACE "http://www.w3.org/2001/XMLSchema-instance"
#define MAX_PREFIX 64
#define MAX_DECLARATIONS 4

/* Each take_...() moves past what it names, or returns false. */
struct scanner {
    const char *at;
    const char *end;
    struct text prefix; /* of the IRIS elements, with its colon; or empty */
};

static inline bool take(struct scanner *scanner, struct text text)
{
    if ((size_t)(scanner->end - scanner->at) < text.length ||
        memcmp(scanner->at, text.data, text.length) != 0)
        return false;
    scanner->at += text.length;
    return true;
}

/* Returns whether there were any. */
static inline bool skip_blanks(struct scanner *scanner)
{
    const char *start = scanner->at;
    while (scanner->at < scanner->end && text_is_blank(*scanner->at))
        scanner->at++;
    return scanner->at > start;
}

/* The ASCII part of XML's NCName, less the names that XML keeps for itself. */
static bool take_prefix(struct scanner *scanner, struct text *prefix)
{
    const char *at = scanner->at;
    for (; at < scanner->end; at++) {
        char c = text_lower(*at);
        bool may_start = (c >= 'a' && c <= 'z') || c == '_';
        if (!may_start && (at == scanner->at || !(text_is_digit(c) || c == '-' || c == '.')))
            break;
    }
    *prefix = (struct text){scanner->at, (size_t)(at - scanner->at)};
    scanner->at = at;
    return prefix->length > 0 && prefix->length <= MAX_PREFIX &&
           !(prefix->length >= 3 && text_equal_nocase((struct text){prefix->data, 3}, TEXT("xml")));
}

/*
 * Whether a parser would pass the value on as it stands, with no reference or blank to replace. An
 * '=' could make it look like more attributes than xml_parse() allows.
 */
static bool is_literal(struct text value)
{
    while (value.length > 0) {
        uint32_t point = text_next_point(&value);
        if (point < ' ' || point == '<' || point == '&' || point == '=' || point == 0xFFFE ||
            point == 0xFFFF || point == TEXT_NOT_UTF8)
            return false;
    }
    return true;
}

/* Skips letters, digits, hyphens, dots and a few more. It may stop short of the text's end. */
static const char *skip_plain(const char *at, const char *end)
{
    for (; end - at >= OCTETS; at += OCTETS) {
        const uint64_t octets = octets_load(at);
        const uint64_t plain = octets_within(octets, '-', ';') | octets_within(octets, 'A', 'z');
        if (plain != OCTETS_ALL)
            return at + octets_first(plain ^ OCTETS_ALL);
    }
    return at;
}

/* An attribute's value, up to the closing quote, which stays. */
static bool take_until(struct scanner *scanner, char quote, struct text *value)
{
    const char *at = skip_plain(scanner->at, scanner->end);
    bool is_plain = at < scanner->end && *at == quote;
    if (!is_plain && !(at = memchr(at, quote, (size_t)(scanner->end - at))))
        return false;
    *value = (struct text){scanner->at, (size_t)(at - scanner->at)};
    scanner->at = at;
    return is_plain || is_literal(*value);
}

/* The '=' and the value after an attribute's name. */
static bool take_value(struct scanner *scanner, struct text *value)
{
    skip_blanks(scanner);
    if (!take(scanner, TEXT("=")))
        return false;
    skip_blanks(scanner);
    struct text quote = {scanner->at, 1};
    return (take(scanner, TEXT("\"")) || take(scanner, TEXT("'"))) &&
           take_until(scanner, quote.data[0], value) && take(scanner, quote);
}

/* XML 1.0 section 2.8, after the "<?xml". */
static bool take_declaration(struct scanner *scanner)
{
    struct text value;
    if (!skip_blanks(scanner) || !take(scanner, TEXT("version")) || !take_value(scanner, &value) ||
        !text_equal(value, TEXT("1.0")))
        return false;
    bool apart = skip_blanks(scanner);
    if (apart && take(scanner, TEXT("encoding"))) {
        if (!take_value(scanner, &value) || !text_equal_nocase(value, TEXT("UTF-8")))
            return false;
        apart = skip_blanks(scanner);
    }
    if (apart && take(scanner, TEXT("standalone"))) {
        if (!take_value(scanner, &value) ||
            !(text_equal(value, TEXT("no")) || text_equal(value, TEXT("yes"))))
            return false;
        skip_blanks(scanner);
    }
    return take(scanner, TEXT("?>"));
}

struct bindings {
    size_t count;
    struct {
        struct text prefix, space;
    } list[MAX_DECLARATIONS];
};

/* The namespace bound to the prefix, or empty text. */
static struct text space_of(const struct bindings *bindings, struct text prefix)
{
    for (size_t i = 0; i < bindings->count; i++)
        if (text_equal(bindings->list[i].prefix, prefix))
            return bindings->list[i].space;
    return TEXT("");
}

/* After the "xmlns". Only namespaces that we know, since libxml2 may refuse another URI. */
static bool take_binding(struct scanner *scanner, struct bindings *bindings)
{
    struct text prefix = TEXT("");
    struct text space;
    if (take(scanner, TEXT(":")) && !take_prefix(scanner, &prefix))
        return false;
    if (!take_value(scanner, &space) ||
        !(text_equal(space, TEXT(IRIS_NAMESPACE)) || text_equal(space, TEXT(XSI_NAMESPACE)) ||
          text_equal(space, TEXT(IRIS_DCHK_NAMESPACE))))
        return false;
    if (bindings->count == MAX_DECLARATIONS || space_of(bindings, prefix).length > 0)
        return false;
    bindings->list[bindings->count].prefix = prefix;
    bindings->list[bindings->count++].space = space;
    return true;
}

/* The start tag of <request>, with its namespaces and at most an xsi:schemaLocation. */
static bool take_root(struct scanner *scanner)
{
    struct text prefix;
    if (!take(scanner, TEXT("<")) || !take_prefix(scanner, &prefix))
        return false;
    if (take(scanner, TEXT(":request")))
        scanner->prefix = (struct text){prefix.data, prefix.length + 1};
    else if (text_equal(prefix, TEXT("request")))
        scanner->prefix = prefix = TEXT("");
    else
        return false;

    struct bindings bindings = {.count = 0};
    struct text hint_prefix = TEXT("");
    for (bool apart = skip_blanks(scanner); !take(scanner, TEXT(">"));
         apart = skip_blanks(scanner)) {
        struct text hint;
        if (!apart)
            return false;
        if (take(scanner, TEXT("xmlns"))) {
            if (!take_binding(scanner, &bindings))
                return false;
        } else if (hint_prefix.length > 0 || !take_prefix(scanner, &hint_prefix) ||
                   !take(scanner, TEXT(":schemaLocation")) || !take_value(scanner, &hint)) {
            return false;
        }
    }
    return text_equal(space_of(&bindings, prefix), TEXT(IRIS_NAMESPACE)) &&
           (hint_prefix.length == 0 || space_of(&bindings, hint_prefix).length > 0);
}

/* Any blanks, then "<" or "</", and an IRIS element's name. */
static inline bool take_tag(struct scanner *scanner, struct text opening, struct text name)
{
    skip_blanks(scanner);
    return take(scanner, opening) && take(scanner, scanner->prefix) && take(scanner, name);
}

static inline bool take_tag_end(struct scanner *scanner)
{
    skip_blanks(scanner);
    return take(scanner, TEXT(">"));
}

static bool take_lookup_attribute(struct scanner *scanner, struct request_search *search)
{
    if (!skip_blanks(scanner))
        return false;
    if (take(scanner, TEXT("registryType")))
        return !search->registry_type.data && take_value(scanner, &search->registry_type);
    if (take(scanner, TEXT("entityClass")))
        return !search->entity_class.data && take_value(scanner, &search->entity_class);
    return take(scanner, TEXT("entityName")) && !search->entity_name.data &&
           take_value(scanner, &search->entity_name);
}

static bool take_lookup(struct scanner *scanner, struct request_search *search)
{
    *search = (struct request_search){.kind = REQUEST_LOOKUP};
    if (!take_tag(scanner, TEXT("<"), TEXT("lookupEntity")))
        return false;
    for (int i = 0; i < 3; i++)
        if (!take_lookup_attribute(scanner, search))
            return false;
    search->registry_type = text_trim(search->registry_type);
    search->entity_class = text_trim(search->entity_class);
    search->entity_name = text_trim(search->entity_name);

    skip_blanks(scanner);
    return take(scanner, TEXT("/>")) ||
           (take(scanner, TEXT(">")) && take_tag(scanner, TEXT("</"), TEXT("lookupEntity")) &&
            take_tag_end(scanner));
}

static bool take_search_set(struct scanner *scanner, struct request_search *search)
{
    return take_tag(scanner, TEXT("<"), TEXT("searchSet")) && take_tag_end(scanner) &&
           take_lookup(scanner, search) && take_tag(scanner, TEXT("</"), TEXT("searchSet")) &&
           take_tag_end(scanner);
}

static bool scan_any_shape(struct scanner scanner, struct request *request)
{
    take(&scanner, TEXT("\xEF\xBB\xBF"));
    if (take(&scanner, TEXT("<?xml")) && !take_declaration(&scanner))
        return false;
    skip_blanks(&scanner);
    if (!take_root(&scanner))
        return false;

    request->count = 0;
    do {
        if (request->count == REQUEST_MAX_SEARCHES ||
            !take_search_set(&scanner, &request->searches[request->count++]))
            return false;
        skip_blanks(&scanner);
    } while (!take(&scanner, TEXT("</")));

    if (!take(&scanner, scanner.prefix) || !take(&scanner, TEXT("request")) ||
        !take_tag_end(&scanner))
        return false;
    skip_blanks(&scanner);
    return scanner.at == scanner.end;
}

/* A client writes every request alike, so those of the known ones take a few long comparisons. */
static bool scan_known_shape(struct scanner scanner, const struct request_pieces *pieces,
                             struct request *request)
{
    if (!take(&scanner, pieces->opening))
        return false;
    for (request->count = 0; take(&scanner, pieces->lookup_start); request->count++) {
        struct request_search search = {REQUEST_LOOKUP, TEXT("dchk1"), TEXT("domain-name"),
                                        TEXT("")};
        if (request->count == REQUEST_MAX_SEARCHES ||
            !take(&scanner, TEXT("domain-name" REQUEST_BETWEEN)) ||
            !take_until(&scanner, '"', &search.entity_name) || !take(&scanner, pieces->lookup_end))
            return false;
        search.entity_name = text_trim(search.entity_name);
        request->searches[request->count] = search;
    }
    return request->count > 0 && take(&scanner, pieces->closing) && scanner.at == scanner.end;
}

bool request_scan(struct text payload, struct request *request)
{
    struct scanner scanner = {.at = payload.data, .end = payload.data + payload.length};
    request->control = REQUEST_NO_CONTROL;
    for (size_t shape = 0; shape < REQUEST_SHAPES; shape++)
        if (scan_known_shape(scanner, &request_pieces[shape], request))
            return true;
    return scan_any_shape(scanner, request);
}
