#include "gateway/whois_text.h"

#include <unictype.h>

#include "proto/name.h"

#define LINE_END "\r\n"
#define MAX_VALUE 400
/* A record needs a name, and what a client sent may be anything. */
#define NO_NAME "invalid"

enum whois_query_result whois_read_query(struct text received, bool has_ended, struct text *name)
{
    struct text rest = received;
    struct text line = text_split(&rest, '\n');
    if (line.length >= WHOIS_MAX_QUERY)
        return WHOIS_QUERY_TOO_LONG;
    if (line.length == received.length && !has_ended)
        return WHOIS_QUERY_PARTIAL;

    /* Clients that are set up for Verisign's server send "domain NAME" or "=NAME". */
    *name = rest = text_trim(line);
    if (text_equal_nocase(text_split(&rest, ' '), TEXT("domain")) && rest.length > 0)
        *name = text_trim(rest);
    else if (text_starts_with(*name, TEXT("=")))
        *name = text_after(*name, 1);
    return WHOIS_QUERY_READ;
}

/* Whatever the case, the blanks and the punctuation. */
static bool says_no_match(struct text text)
{
    static const char words[] = "nomatch";
    char last[sizeof words - 1] = {0};
    for (size_t i = 0; i < text.length; i++) {
        const char letter = text_lower(text.data[i]);
        if (letter < 'a' || letter > 'z')
            continue;
        memmove(last, last + 1, sizeof last - 1);
        last[sizeof last - 1] = letter;
        if (memcmp(last, words, sizeof last) == 0)
            return true;
    }
    return false;
}

/* The value is a registry's text. It stays on its line, and is left out if it could mislead. */
static void write_field(struct writer *reply, const char *key, const char *value)
{
    struct text rest = text_of(value);
    if (rest.length == 0 || says_no_match(rest))
        return;
    writer_format(reply, "%s: ", key);
    while (rest.length > 0 && rest.data - value < MAX_VALUE) {
        const char *start = rest.data;
        const uint32_t point = text_next_point(&rest);
        if (point != TEXT_NOT_UTF8 && uc_is_print(point))
            writer_bytes(reply, start, (size_t)(rest.data - start));
        else
            writer_byte(reply, ' ');
    }
    WRITER_LITERAL(reply, LINE_END);
}

/* The status is never "available" or "free", which php-whois reads as not registered. */
static void open_record(struct writer *reply, const char *ascii, const char *status)
{
    writer_format(reply, "Domain Name: %s" LINE_END "Domain Status: %s" LINE_END,
                  ascii ? ascii : NO_NAME, status);
}

void whois_write_answer(struct writer *reply, const struct dchk_answer *answer)
{
    if (answer->result == DCHK_AVAILABLE && !answer->premium) {
        writer_format(reply, "No match for \"%s\"." LINE_END, answer->ascii);
    } else if (answer->result == DCHK_AVAILABLE) {
        open_record(reply, answer->ascii, "premium");
        write_field(reply, "Premium", answer->premium);
    } else {
        open_record(reply, answer->ascii, dchk_result_name(answer->result));
        if (answer->result == DCHK_UNKNOWN)
            write_field(reply, "Reason", dchk_cause_name(answer->cause));
        else if (answer->result != DCHK_REGISTERED)
            write_field(reply, "Reason", answer->public_reason);
    }
}

void whois_write_refusal(struct writer *reply, struct text name, enum dchk_result result,
                         const char *reason)
{
    struct name parsed;
    const bool is_name = !name_parse(&parsed, name) && parsed.length > 0;
    open_record(reply, is_name ? parsed.text : NULL, dchk_result_name(result));
    write_field(reply, "Reason", reason);
}
