#include "tools/db/readers/status_list.h"

#include "common/input/pasted.h"

/* As in "client transfer prohibited", or a registry's own phrase. */
#define MOST_WORDS 6

static bool too_many(struct error *error)
{
    return error_set(error, "more than the limit of %d statuses", DOMAIN_MAX_STATUSES);
}

/* The brackets and quotes are those of arrays in PostgreSQL, JSON and Python. */
static bool is_separator(char c)
{
    return c != '\0' && strchr(",;|\n{}[]\"'", c) != NULL;
}

/* The first `count` words of the text, which starts with one. */
static struct text first_words(struct text text, int count)
{
    size_t end = 0;
    while (count-- > 0) {
        while (end < text.length && text_is_blank(text.data[end]))
            end++;
        while (end < text.length && !text_is_blank(text.data[end]))
            end++;
    }
    return (struct text){text.data, end};
}

static const struct text *find_mapping(const struct input_options *input_options,
                                       struct text phrase)
{
    for (size_t i = 0; input_options && i < input_options->status_word_count; i++)
        if (text_same_word(phrase, input_options->status_words[i].theirs))
            return &input_options->status_words[i].ours;
    return NULL;
}

/* The longest phrase at the start of the text that means something; or empty text. */
static struct text known_phrase(struct text text, const struct input_options *input_options)
{
    size_t tried = 0;
    for (int count = MOST_WORDS; count > 0; count--) {
        struct text phrase = first_words(text, count);
        struct status status;
        if (phrase.length != tried &&
            (find_mapping(input_options, phrase) || status_from_word(&status, phrase)))
            return phrase;
        tried = phrase.length;
    }
    return TEXT("");
}

/* WHOIS puts a link after each status. */
static bool is_link(struct text text)
{
    return text_starts_with(text, TEXT("http://")) || text_starts_with(text, TEXT("https://"));
}

static struct text unknown_phrase(struct text text, const struct input_options *input_options)
{
    struct text phrase = first_words(text, 1);
    for (int count = 2; count <= MOST_WORDS; count++) {
        struct text rest = text_trim(text_after(text, phrase.length));
        if (rest.length == 0 || is_link(rest) || known_phrase(rest, input_options).length > 0)
            break;
        phrase = first_words(text, count);
    }
    return phrase;
}

/* Takes the next status off the list, or returns empty text at its end. */
static struct text take_phrase(struct text *list, const struct input_options *input_options,
                               bool *known)
{
    while (list->length > 0) {
        struct text piece = {list->data, 0};
        while (piece.length < list->length && !is_separator(list->data[piece.length]))
            piece.length++;
        struct text words = pasted_trim(piece);
        if (words.length == 0) {
            *list = text_after(*list, piece.length + (piece.length < list->length));
            continue;
        }
        struct text phrase =
            is_link(words) ? first_words(words, 1) : known_phrase(words, input_options);
        *known = phrase.length > 0;
        if (!*known)
            phrase = unknown_phrase(words, input_options);
        *list = text_after(*list, (size_t)(phrase.data - list->data) + phrase.length);
        if (!is_link(phrase) && (*known || !date_is_null(phrase)))
            return phrase;
    }
    return TEXT("");
}

/* What the user maps a word to is the user's choice, and earns no warning. */
static bool add_mapped(struct text list, struct domain *domain)
{
    bool known = false;
    for (struct text phrase; (phrase = take_phrase(&list, NULL, &known)).length > 0;)
        if (!domain_add_word(domain, phrase))
            return false;
    return true;
}

bool status_list_read(struct text list, const struct input_options *input_options,
                      struct domain *domain, struct text *unknown, struct error *error)
{
    bool known = false;
    for (struct text phrase; (phrase = take_phrase(&list, input_options, &known)).length > 0;) {
        const struct text *mapping = find_mapping(input_options, phrase);
        if (!(mapping ? add_mapped(*mapping, domain) : domain_add_word(domain, phrase)))
            return too_many(error);
        if (!known)
            *unknown = phrase;
    }
    return true;
}

static bool is_start_of(struct text start, struct text word)
{
    while (word.length > 0 && !text_same_word(start, word))
        word.length--;
    return word.length > 0;
}

bool status_list_is_stump(struct text unknown)
{
    /* These have no status of their own that status_word() could name them by. */
    bool found = is_start_of(unknown, TEXT("ok")) || is_start_of(unknown, TEXT("clientHold")) ||
                 is_start_of(unknown, TEXT("serverHold"));
    struct status status;
    status_init(&status, STATUS_ACTIVE);
    for (status.kind = 0; status.kind < STATUS_KINDS; status.kind++)
        for (status.actor = 0; status.actor < STATUS_ACTORS; status.actor++)
            for (status.disposition = 0; status.disposition < STATUS_DISPOSITIONS;
                 status.disposition++)
                found |= is_start_of(unknown, status_word(&status));
    return found;
}

static int find_reserved(const struct domain *domain)
{
    for (int i = 0; i < domain->status_count; i++)
        if (domain->statuses[i].kind == STATUS_RESERVED)
            return i;
    return -1;
}

bool status_list_reserve(struct domain *domain, struct error *error)
{
    return find_reserved(domain) >= 0 || domain_add_status(domain, STATUS_RESERVED) ||
           too_many(error);
}

void status_list_give_reason(struct domain *domain, struct text reason)
{
    int at = reason.length > 0 ? find_reserved(domain) : -1;
    if (at < 0)
        return;
    domain->statuses[at].descriptions[0] = (struct phrase){TEXT(""), reason};
    domain->statuses[at].description_count = 1;
}

struct text status_list_reason(const struct domain *domain)
{
    int at = find_reserved(domain);
    return at >= 0 && domain->statuses[at].description_count > 0
               ? domain->statuses[at].descriptions[0].text
               : TEXT("");
}

void status_list_write(struct writer *writer, const struct domain *domain)
{
    /* A blank would join a registry's own word to its neighbour. */
    char separator = ' ';
    for (int i = 0; i < domain->status_count; i++)
        if (domain->statuses[i].kind == STATUS_OTHER)
            separator = ',';
    for (int i = 0; i < domain->status_count; i++) {
        if (i > 0)
            writer_byte(writer, (uint8_t)separator);
        writer_text(writer, status_word(&domain->statuses[i]));
    }
}
