#include "store/stamp.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "store/pack.h"

#define STAMP_KEY TEXT("stamp")

/* How far ahead of this machine's clock a time may be. */
#define CLOCK_SLACK (300 * UTC_SECOND)

/* A dump that was begun before a step of the clock has been imported within this time. */
#define CARRY_FOR (86400 * CLOCK_SECOND)

/* Up to this, the clocks differ only because they are read one after the other. */
#define JITTER (UTC_SECOND / 1000)

static uint64_t read_boot_id(void)
{
    char text[64] = "";
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (!file)
        return 0;
    uint64_t id = fgets(text, sizeof text, file) ? strtoull(text, NULL, 16) : 0;
    fclose(file);
    return id;
}

bool stamp_load(struct stamp *stamp, struct lmdb_env *lmdb, struct error *error)
{
    *stamp = (struct stamp){.last = UTC_NONE,
                            .boot = stamp->knows_boot ? stamp->boot : read_boot_id(),
                            .knows_boot = true};
    struct lmdb_row row;
    if (!lmdb_env_get(lmdb, TABLE_META, STAMP_KEY, &row, error))
        return false;
    if (!row.found)
        return true;
    struct unpack input = unpack_sealed(row.value, STAMP_KEY);
    stamp->last = unpack_time(&input);
    int64_t steady = (int64_t)unpack_fixed(&input, 8);
    int64_t stepped = (int64_t)unpack_fixed(&input, 8);
    if (unpack_fixed(&input, 8) == stamp->boot && stamp->boot != 0) {
        stamp->steady = steady;
        stamp->stepped = stepped;
    }
    return unpack_done(&input) || lmdb_env_damaged(lmdb, "its clock is altered", error);
}

bool stamp_save(struct stamp *stamp, struct lmdb_env *lmdb, struct error *error)
{
    if (!stamp->is_dirty)
        return true;
    char buffer[64];
    struct writer value = writer_on(buffer, sizeof buffer);
    pack_time(&value, stamp->last);
    pack_fixed(&value, (uint64_t)stamp->steady, 8);
    pack_fixed(&value, (uint64_t)stamp->stepped, 8);
    pack_fixed(&value, stamp->boot, 8);
    pack_seal(&value, STAMP_KEY);
    return lmdb_env_put(lmdb, TABLE_META, STAMP_KEY, writer_written(&value), error);
}

/*
 * To stand still after a step back is not enough: a dump may have been begun between the last stamp
 * and the step. So for a day the stamps go on as the old clock would have, by the steady one. Then
 * they wait for the time of day to catch up.
 */
utc_t stamp_now(struct stamp *stamp)
{
    const int64_t before = clock_steady();
    const utc_t clock = clock_utc();
    const int64_t after = clock_steady();
    utc_t least = stamp->last;
    if (stamp->steady != 0 && before > stamp->steady &&
        (stamp->stepped == 0 || before - stamp->stepped < CARRY_FOR))
        least += (before - stamp->steady) / 1000;

    if (least <= clock + JITTER)
        stamp->stepped = 0;
    else if (stamp->stepped == 0)
        stamp->stepped = before;
    stamp->last = least > clock ? least : clock;
    /* So that a pause between the readings never puts the stamps ahead of a sound clock. */
    stamp->steady = least > clock ? before : after;
    stamp->is_dirty = true;
    return stamp->last;
}

bool stamp_check(utc_t time, const char *what, struct error *error)
{
    if (!utc_is_valid(time))
        return error_set(error, "%s has no valid time", what);
    if (time <= clock_utc() + CLOCK_SLACK)
        return true;
    char buffer[32];
    struct writer writer = writer_on(buffer, sizeof buffer);
    utc_write(&writer, time);
    return error_set(error, "%s is dated %s, which is in the future; check clocks and time zones",
                     what, writer_string(&writer));
}
