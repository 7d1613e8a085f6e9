#include "loadgen/verify_fast.h"

/* Each take function moves past what it names and returns true, if that is what comes next. */

#define TAKE(rest, literal) take(rest, TEXT(literal))

static inline bool take(struct text *rest, struct text wanted)
{
    if (!text_starts_with(*rest, wanted))
        return false;
    *rest = text_after(*rest, wanted.length);
    return true;
}

/* Characters that XML takes as they are, in text and in a quoted value; maybe none. */
static bool take_plain(struct text *rest)
{
    while (rest->length > 0) {
        uint8_t byte = (uint8_t)rest->data[0];
        if (byte < ' ' || byte == '<' || byte == '>' || byte == '&' || byte == '"')
            break;
        if (byte < 0x80) {
            *rest = text_after(*rest, 1);
            continue;
        }
        uint32_t point = text_next_point(rest);
        if (point == TEXT_NOT_UTF8 || point == 0xFFFE || point == 0xFFFF)
            return false;
    }
    return true;
}

static struct text take_word(struct text *rest)
{
    struct text word = {rest->data, 0};
    while (word.length < rest->length && text_lower(word.data[word.length]) >= 'a' &&
           text_lower(word.data[word.length]) <= 'z')
        word.length++;
    *rest = text_after(*rest, word.length);
    return word;
}

/* These two are true also if the part is absent. */

static inline bool skip_attribute(struct text *rest, struct text opening)
{
    return !take(rest, opening) || (take_plain(rest) && TAKE(rest, "\""));
}

static inline bool skip_element(struct text *rest, struct text opening, struct text closing)
{
    return !take(rest, opening) || (take_plain(rest) && take(rest, closing));
}

#define SKIP_ELEMENT(rest, name, attributes) \
    skip_element(rest, TEXT("<" name attributes ">"), TEXT("</" name ">"))

/* Returns the status's name, or empty text. */
static struct text take_status(struct text *rest)
{
    struct text kind = TAKE(rest, "<") ? take_word(rest) : TEXT("");
    bool taken = skip_attribute(rest, TEXT(" actor=\"")) &&
                 skip_attribute(rest, TEXT(" disposition=\"")) &&
                 (TAKE(rest, "/>") ||
                  (TAKE(rest, ">") && SKIP_ELEMENT(rest, "description", " language=\"en\"") &&
                   TAKE(rest, "</") && take(rest, kind) && TAKE(rest, ">")));
    return taken ? kind : TEXT("");
}

/* These return the state that they read, or 0. */

static unsigned take_statuses(struct text *rest)
{
    unsigned state = CORPUS_ACTIVE;
    for (int count = 0; !TAKE(rest, "</status>"); count++) {
        struct text kind = take_status(rest);
        if (kind.length == 0 || count == DOMAIN_MAX_STATUSES / 2)
            return 0;
        if (text_equal(kind, TEXT("reserved")))
            state = CORPUS_RESERVED;
        else if (text_equal(kind, TEXT("inactive")) && state == CORPUS_ACTIVE)
            state = CORPUS_INACTIVE;
    }
    return state;
}

/* RFC 5144 section 3.1.1, less the references. */
static unsigned take_domain(struct text *rest, struct text name)
{
    bool named = name.length > 0 && skip_attribute(rest, TEXT(" authority=\"")) &&
                 TAKE(rest, " registryType=\"dchk1\"") &&
                 skip_attribute(rest, TEXT(" entityClass=\"")) &&
                 skip_attribute(rest, TEXT(" entityName=\"")) && TAKE(rest, "><domainName>") &&
                 take(rest, name) && TAKE(rest, "</domainName>") && SKIP_ELEMENT(rest, "idn", "");
    unsigned state = named && TAKE(rest, "<status>") ? take_statuses(rest) : 0;
    bool ended = SKIP_ELEMENT(rest, "createdDateTime", "") &&
                 SKIP_ELEMENT(rest, "initialDelegationDateTime", "") &&
                 SKIP_ELEMENT(rest, "expirationDateTime", "") &&
                 SKIP_ELEMENT(rest, "lastDatabaseUpdateDateTime", "") &&
                 TAKE(rest, "</domain></answer></resultSet>");
    return ended ? state : 0;
}

static unsigned take_result_set(struct text *rest, struct text name)
{
    if (TAKE(rest, "<resultSet><answer/><nameNotFound/></resultSet>"))
        return CORPUS_AVAILABLE;
    if (TAKE(rest, "<resultSet><answer><domain xmlns=\"" IRIS_DCHK_NAMESPACE "\""))
        return take_domain(rest, name);
    bool is_invalid = TAKE(rest, "<resultSet><answer/><invalidName>") &&
                      SKIP_ELEMENT(rest, "explanation", " language=\"en\"") &&
                      TAKE(rest, "</invalidName></resultSet>");
    return is_invalid ? CORPUS_INVALID : 0;
}

static enum iris_result result_of(unsigned state)
{
    return state == CORPUS_AVAILABLE  ? IRIS_AVAILABLE
           : state == CORPUS_INVALID  ? IRIS_INVALID
           : state == CORPUS_RESERVED ? IRIS_RESERVED
                                      : IRIS_REGISTERED;
}

bool verify_fast_is_right(const struct query_pool *pool, uint32_t query, struct text payload,
                          uint32_t results[IRIS_RESULTS])
{
    const struct query_pool_question *questions = query_pool_questions(pool, query);
    if (!TAKE(&payload, "<response xmlns=\"" IRIS_NAMESPACE "\">"))
        return false;
    uint32_t counts[IRIS_RESULTS] = {0};
    for (uint32_t i = 0; i < pool->traffic.batch; i++) {
        unsigned state = take_result_set(&payload, query_pool_text(pool, questions[i].name));
        if (!(state & questions[i].expected))
            return false;
        counts[result_of(state)]++;
    }
    if (!text_equal(payload, TEXT("</response>")))
        return false;
    memcpy(results, counts, sizeof counts);
    return true;
}
