#include "epp/wire/keyrelay.h"

#include "epp/wire/protocol.h"

const char *const keyrelay_dialect_names[KEYRELAY_DIALECTS] = {"rfc8063", "draft-03", "draft-01"};

enum keyrelay_dialect keyrelay_dialect_named(struct text name)
{
    enum keyrelay_dialect dialect = KEYRELAY_RFC8063;
    while (dialect < KEYRELAY_DIALECTS &&
           !text_equal_nocase(name, text_of(keyrelay_dialect_names[dialect])))
        dialect++;
    return dialect;
}

unsigned keyrelay_dialect_services(enum keyrelay_dialect dialect)
{
    return dialect == KEYRELAY_DRAFT_01 ? EPP_SERVICE_KEYRELAY | EPP_SERVICE_RELAY
                                        : EPP_SERVICE_KEYRELAY;
}

bool keyrelay_fits(const struct keyrelay *relay, enum keyrelay_dialect dialect)
{
    for (size_t i = 1; dialect == KEYRELAY_DRAFT_03 && i < relay->key_count; i++)
        if (!text_equal(relay->keys[i].expiry, relay->keys[0].expiry))
            return false;
    return true;
}

bool keyrelay_same_key(const struct keyrelay_key *a, const struct keyrelay_key *b)
{
    return a->flags == b->flags && a->protocol == b->protocol && a->algorithm == b->algorithm &&
           text_equal(a->public_key, b->public_key);
}

/* Whether the key must wait, because an earlier mention of it is not in a part yet. */
static bool follows_itself(const struct keyrelay *relay, const bool *placed, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (!placed[i] && keyrelay_same_key(&relay->keys[i], &relay->keys[index]))
            return true;
    return false;
}

void keyrelay_split(const struct keyrelay *relay, struct keyrelay_parts *parts)
{
    bool placed[KEYRELAY_MAX_KEYS] = {false};
    size_t total = 0;
    parts->count = 0;
    for (size_t first = 0; first < relay->key_count; first++) {
        if (placed[first])
            continue;
        for (size_t i = first; i < relay->key_count; i++) {
            if (!placed[i] && text_equal(relay->keys[i].expiry, relay->keys[first].expiry) &&
                !follows_itself(relay, placed, i)) {
                parts->keys[total++] = relay->keys[i];
                placed[i] = true;
            }
        }
        parts->ends[parts->count++] = total;
    }
}

struct keyrelay keyrelay_part(const struct keyrelay *relay, const struct keyrelay_parts *parts,
                              size_t index)
{
    const size_t start = index > 0 ? parts->ends[index - 1] : 0;
    struct keyrelay part = *relay;
    part.keys = parts->keys + start;
    part.key_count = parts->ends[index] - start;
    return part;
}
