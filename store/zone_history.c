#include "store/zone_history.h"

#include "store/pack.h"

#define PREFIX "zone "

struct history_key {
    char bytes[sizeof PREFIX + NAME_MAX_LENGTH];
};

static struct text key_of(struct history_key *key, const struct name *zone)
{
    struct writer writer = writer_on(key->bytes, sizeof key->bytes);
    WRITER_LITERAL(&writer, PREFIX);
    writer_text(&writer, name_text(zone));
    return writer_written(&writer);
}

bool zone_history_get(struct lmdb_env *lmdb, const struct name *zone, struct zone_history *history,
                      struct error *error)
{
    struct history_key key;
    struct lmdb_row row;
    *history = (struct zone_history){.undated = UTC_NONE, .needed = UTC_NONE};
    if (!lmdb_env_get(lmdb, TABLE_META, key_of(&key, zone), &row, error))
        return false;
    if (!row.found)
        return true;
    struct unpack input = unpack_sealed(row.value, row.key);
    history->undated = unpack_time(&input);
    history->needed = unpack_time(&input);
    history->lost_changes = unpack_byte(&input, 1);
    return unpack_done(&input) || lmdb_env_damaged(lmdb, "a zone's history is altered", error);
}

bool zone_history_put(struct lmdb_env *lmdb, const struct name *zone,
                      const struct zone_history *history, struct error *error)
{
    struct history_key bytes;
    struct text key = key_of(&bytes, zone);
    char buffer[32];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_time(&value, history->undated);
    pack_time(&value, history->needed);
    writer_byte(&value, history->lost_changes);
    pack_seal(&value, key);
    return lmdb_env_put(lmdb, TABLE_META, key, writer_written(&value), error);
}
