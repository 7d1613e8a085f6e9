#include "epp/keyrelay_output.h"

#include "common/clock.h"
#include "common/error.h"
#include "proto/name.h"

struct time_string {
    char text[32];
};

/* Empty for UTC_NONE. */
static struct time_string format_time(utc_t time)
{
    struct time_string string;
    struct writer out = writer_on(string.text, sizeof string.text);
    if (utc_is_valid(time))
        utc_write(&out, time);
    writer_string(&out);
    return string;
}

/* A period runs from the time of the relay, or from now if the message does not say when that was.
 */
static utc_t expiry_time(const struct keyrelay *relay, const struct keyrelay_key *key)
{
    return keyrelay_expiry_time(key->expiry,
                                relay->created != UTC_NONE ? relay->created : clock_utc());
}

static bool is_revoked(const struct keyrelay_key *key)
{
    return keyrelay_expiry_revokes(key->expiry, clock_utc());
}

/* The name comes from another server. RFC 1035 section 5.1 keeps odd bytes from being syntax. */
static void print_owner(FILE *stream, struct text text)
{
    struct name name;
    if (!name_parse(&name, text))
        text = name_text(&name);
    for (size_t i = 0; i < text.length; i++) {
        const char c = text_lower(text.data[i]);
        if (text_is_digit(c) || (c >= 'a' && c <= 'z') || c == '-' || c == '.')
            fputc(c, stream);
        else
            fprintf(stream, "\\%03u", (uint8_t)c);
    }
    fputc('.', stream);
}

void keyrelay_output_records(FILE *stream, struct text id, const struct keyrelay *relay)
{
    fprintf(stream, "; message %s from %s to %s%s%s\n", error_quote(id).text,
            error_quote(relay->sender).text, error_quote(relay->receiver).text,
            relay->created != UTC_NONE ? " at " : "", format_time(relay->created).text);
    for (size_t i = 0; i < relay->key_count; i++) {
        const struct keyrelay_key *key = &relay->keys[i];
        const bool revoked = is_revoked(key);
        const utc_t expires = expiry_time(relay, key);
        fputs(revoked ? "; revoked: " : "", stream);
        print_owner(stream, relay->name);
        fprintf(stream, " IN DNSKEY %u %u %u %.*s", key->flags, key->protocol, key->algorithm,
                TEXT_ARGS(key->public_key));
        if (!revoked && key->expiry.length > 0) {
            fprintf(stream, " ; expires %.*s", TEXT_ARGS(key->expiry));
            if (keyrelay_expiry_is_relative(key->expiry) && expires != UTC_NONE)
                fprintf(stream, ", at %s", format_time(expires).text);
        }
        fputc('\n', stream);
    }
}

static json_t *string_or_null(struct text text)
{
    return text.length > 0 ? json_stringn(text.data, text.length) : json_null();
}

json_t *keyrelay_output_json(json_t *id, const struct keyrelay *relay,
                             enum keyrelay_dialect dialect)
{
    json_t *keys = json_array();
    for (size_t i = 0; keys && i < relay->key_count; i++) {
        const struct keyrelay_key *key = &relay->keys[i];
        json_t *fields =
            json_pack("{si si si so so so sb}", "flags", key->flags, "protocol", key->protocol,
                      "algorithm", key->algorithm, "public_key", string_or_null(key->public_key),
                      "expiry", string_or_null(key->expiry), "expires",
                      string_or_null(text_of(format_time(expiry_time(relay, key)).text)), "revoked",
                      is_revoked(key));
        if (json_array_append_new(keys, fields) != 0) {
            json_decref(keys);
            keys = NULL;
        }
    }
    return json_pack("{so so so so so ss so}", "id", id, "name", string_or_null(relay->name),
                     "sender", string_or_null(relay->sender), "receiver",
                     string_or_null(relay->receiver), "created",
                     string_or_null(text_of(format_time(relay->created).text)), "dialect",
                     keyrelay_dialect_names[dialect], "keys", keys);
}

bool keyrelay_output_line(FILE *stream, json_t *object)
{
    const bool done = object && json_dumpf(object, stream, JSON_COMPACT) == 0;
    fputc('\n', stream);
    json_decref(object);
    return done;
}
