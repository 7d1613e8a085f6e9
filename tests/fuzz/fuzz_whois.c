/* Any bytes as a WHOIS query, and as a registry's text in each kind of reply. */
#include <stdlib.h>

#include "gateway/whois_text.h"
#include "proto/name.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

/* It is a whole record of two or three lines, and nobody could take it for a free name. */
static void check_record(struct writer *reply)
{
    struct text rest = text_of(writer_string(reply));
    require(!reply->overflow && rest.length == reply->length && text_is_utf8(rest));
    require(!strcasestr(rest.data, "no match for"));
    static const struct text starts[] = {TEXT_INIT("Domain Name: "), TEXT_INIT("Domain Status: "),
                                         TEXT_INIT("")};
    size_t count = 0;
    for (; rest.length > 0; count++) {
        const struct text line = text_split(&rest, '\n');
        require(count < COUNT_OF(starts) && text_starts_with(line, starts[count]));
        require(line.length > starts[count].length + 1 && line.data[line.length - 1] == '\r');
        for (size_t i = 0; i + 1 < line.length; i++)
            require((uint8_t)line.data[i] >= ' ');
    }
    require(count >= 2);
}

static void check_replies(struct text asked, const char *registry_text)
{
    char buffer[WHOIS_MAX_REPLY];
    struct writer reply = writer_on(buffer, sizeof buffer);
    whois_write_refusal(&reply, asked, DCHK_UNKNOWN, "limited");
    check_record(&reply);

    struct name name;
    const bool is_name = !name_parse(&name, asked) && name.length > 0;
    for (enum dchk_result result = DCHK_UNKNOWN; result <= DCHK_INVALID; result++) {
        const struct dchk_answer answer = {
            .name = registry_text,
            .ascii = is_name ? name.text : NULL,
            .result = result,
            .public_reason = registry_text,
            .premium = result == DCHK_AVAILABLE ? registry_text : NULL,
        };
        reply = writer_on(buffer, sizeof buffer);
        whois_write_answer(&reply, &answer);
        check_record(&reply);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct text input = {size > 0 ? (const char *)data : "", size};
    const struct text received = {input.data, size < WHOIS_MAX_QUERY ? size : WHOIS_MAX_QUERY};
    struct text name = TEXT("");
    const enum whois_query_result whole = whois_read_query(received, true, &name);
    require(whole != WHOIS_QUERY_PARTIAL && !memchr(name.data, '\n', name.length));

    /* However the bytes arrive, the query is the same, and a full buffer never waits for more. */
    for (size_t length = received.length % 7; length <= received.length; length += 7) {
        struct text early = TEXT("");
        const enum whois_query_result result =
            whois_read_query((struct text){input.data, length}, false, &early);
        require(result == WHOIS_QUERY_PARTIAL ? length < WHOIS_MAX_QUERY
                                              : result == whole && text_equal(early, name));
    }

    char *registry_text = strndup(input.data, size);
    require(registry_text != NULL);
    check_replies(name, registry_text);
    free(registry_text);
    return 0;
}
