#include "store/stray_puts.h"

#include "store/key.h"
#include "store/pack.h"

#define PREFIX "stray "
#define COUNT_KEY TEXT("strays")

static const struct name root;

struct stray_key {
    char bytes[sizeof PREFIX + KEY_MAX + 1];
};

/* Names below a zone follow the zone's own key. */
static struct writer key_of(struct stray_key *bytes, const struct name *name)
{
    struct writer writer = writer_on(bytes->bytes, sizeof bytes->bytes);
    struct key key = {0};
    if (name->length > 0)
        key_from_name(&key, name, &root);
    WRITER_LITERAL(&writer, PREFIX);
    writer_text(&writer, key_text(&key));
    return writer;
}

/* Both a put's time and the count of puts are stored as one number. It is left alone if absent. */
static bool get_number(struct lmdb_env *lmdb, struct text key, int64_t *number, struct error *error)
{
    struct lmdb_row row;
    if (!lmdb_env_get(lmdb, TABLE_META, key, &row, error))
        return false;
    if (!row.found)
        return true;
    struct unpack input = unpack_sealed(row.value, key);
    *number = (int64_t)unpack_fixed(&input, 8);
    return unpack_done(&input) || lmdb_env_damaged(lmdb, "a refused put is altered", error);
}

static bool put_number(struct lmdb_env *lmdb, struct text key, int64_t number, struct error *error)
{
    char buffer[16];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_fixed(&value, (uint64_t)number, 8);
    pack_seal(&value, key);
    return lmdb_env_put(lmdb, TABLE_META, key, writer_written(&value), error);
}

bool stray_puts_add(struct lmdb_env *lmdb, const struct name *name, utc_t time, bool *kept,
                    struct error *error)
{
    struct stray_key bytes;
    struct writer key = key_of(&bytes, name);
    utc_t old = UTC_NONE;
    int64_t count = 0;
    if (!get_number(lmdb, writer_written(&key), &old, error) ||
        !get_number(lmdb, COUNT_KEY, &count, error))
        return false;
    *kept = old != UTC_NONE || count < STRAY_PUTS_MAX;
    return !*kept || time <= old ||
           (put_number(lmdb, writer_written(&key), time, error) &&
            (old != UTC_NONE || put_number(lmdb, COUNT_KEY, count + 1, error)));
}

/* Removes the name's put unless it is after *time, which becomes the put's own, or UTC_NONE. */
static bool remove_put(struct lmdb_env *lmdb, const struct name *name, utc_t *time,
                       struct error *error)
{
    struct stray_key bytes;
    struct writer key = key_of(&bytes, name);
    const utc_t latest = *time;
    int64_t count = 0;
    *time = UTC_NONE;
    return get_number(lmdb, writer_written(&key), time, error) &&
           (*time == UTC_NONE || *time > latest ||
            (lmdb_env_delete(lmdb, TABLE_META, writer_written(&key), error) &&
             get_number(lmdb, COUNT_KEY, &count, error) &&
             put_number(lmdb, COUNT_KEY, count - 1, error)));
}

bool stray_puts_remove(struct lmdb_env *lmdb, const struct name *name, utc_t time,
                       struct error *error)
{
    return remove_put(lmdb, name, &time, error);
}

bool stray_puts_take(struct lmdb_env *lmdb, const struct name *zone, struct name *name, utc_t *time,
                     struct error *error)
{
    struct stray_key bytes;
    struct writer start = key_of(&bytes, zone);
    struct lmdb_row row;
    if (zone->length > 0)
        writer_byte(&start, KEY_SEPARATOR);
    name->length = 0;
    if (!lmdb_env_seek(lmdb, TABLE_META, writer_written(&start), &row, error))
        return false;
    if (!text_starts_with(row.key, writer_written(&start)))
        return true;
    if (!key_to_name(text_after(row.key, strlen(PREFIX)), &root, name))
        return lmdb_env_damaged(lmdb, "a refused put is altered", error);
    *time = INT64_MAX;
    return remove_put(lmdb, name, time, error);
}
