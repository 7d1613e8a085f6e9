#include "client/pace.h"

#include "common/clock.h"

#define ASSUMED_RATE 200
#define USED_PERCENT 98 /* an error or a long record costs dchkd a little more than a name */

/* A server does not state its burst. One batch on top of ours is a fifth of dchkd's default. */
#define BATCH_TIME (50 * CLOCK_MILLISECOND)
#define BURST (150 * CLOCK_MILLISECOND)
#define SHORT_BURST (10 * CLOCK_MILLISECOND)

#define LIMITS_FRESH_FOR (10 * CLOCK_SECOND)
#define NAMES_PER_OWN_LOOKUP 20

static const struct {
    const char *fact;
    int64_t length;
} periods[PACE_PERIODS] = {
    {"queries-per-second", CLOCK_SECOND},
    {"queries-per-minute", 60 * CLOCK_SECOND},
    {"queries-per-hour", 3600 * CLOCK_SECOND},
    {"queries-per-day", 86400 * CLOCK_SECOND},
};

static void set_limit(struct pace *pace, size_t period, uint64_t names)
{
    const int64_t length = periods[period].length;
    pace->limits[period].interval = length * 100 / USED_PERCENT / (int64_t)names;
    /* Spread evenly, a day's allowance would leave nobody an answer in time. */
    pace->limits[period].burst = period > 0 ? length / 4 : pace->was_refused ? SHORT_BURST : BURST;
}

void pace_init(struct pace *pace)
{
    set_limit(pace, 0, ASSUMED_RATE);
}

bool pace_wants_limits(const struct pace *pace, int64_t now)
{
    const int64_t spacing = pace_spacing(pace, pace->is_stated ? LIMITS_FRESH_FOR : BATCH_TIME);
    return pace->asked_at == 0 || now - pace->asked_at >= spacing;
}

static void take_fact(void *context, const char *key, struct text value)
{
    uint64_t names = 0;
    for (size_t i = 0; i < PACE_PERIODS; i++)
        if (strcmp(key, periods[i].fact) == 0 && text_to_number(value, UINT32_MAX, &names) &&
            names > 0)
            set_limit(context, i, names);
}

void pace_learn(struct pace *pace, struct response_reader *reader)
{
    for (size_t i = 0; i < PACE_PERIODS; i++)
        pace->limits[i].interval = 0;
    response_read_facts(reader, take_fact, pace);
    pace->is_stated = true;
}

void pace_refused(struct pace *pace)
{
    pace->was_refused = true;
    pace->asked_at = 0; /* the limits may have changed */
}

size_t pace_batch(const struct pace *pace)
{
    size_t most = SIZE_MAX;
    for (size_t i = 0; i < PACE_PERIODS; i++) {
        const struct pace_limit *limit = &pace->limits[i];
        const int64_t time = i > 0 ? limit->burst / 4 : BATCH_TIME;
        if (limit->interval > 0 && (size_t)(time / limit->interval) < most)
            most = (size_t)(time / limit->interval);
    }
    return most > 0 ? most : 1;
}

int64_t pace_spacing(const struct pace *pace, int64_t least)
{
    for (size_t i = 0; i < PACE_PERIODS; i++)
        if (least < NAMES_PER_OWN_LOOKUP * pace->limits[i].interval)
            least = NAMES_PER_OWN_LOOKUP * pace->limits[i].interval;
    return least;
}

/* The time until no debt is over that fraction of its burst. */
static int64_t wait_for(const struct pace *pace, int64_t now, int64_t divisor)
{
    int64_t longest = 0;
    for (size_t i = 0; i < PACE_PERIODS; i++) {
        const struct pace_limit *limit = &pace->limits[i];
        const int64_t wait = bucket_debt(&limit->bucket, now) - limit->burst / divisor;
        if (limit->interval > 0 && wait > longest)
            longest = wait;
    }
    return longest;
}

bool pace_is_slack(const struct pace *pace, int64_t now)
{
    return wait_for(pace, now, 2) == 0;
}

int64_t pace_ready_at(const struct pace *pace, int64_t now)
{
    return now + wait_for(pace, now, 1);
}

/* Fibonacci hashing, so that neighbouring addresses as owners have different shares. */
static size_t share_of(uint64_t owner)
{
    return (owner ^ owner >> 32) * UINT64_C(0x9E3779B97F4A7C15) >> (64 - PACE_SHARE_BITS);
}

uint64_t pace_turn(const struct pace *pace, uint64_t owner)
{
    const uint64_t next = pace->next_turns[share_of(owner)];
    return next > pace->last_turn ? next : pace->last_turn;
}

void pace_charge(struct pace *pace, uint64_t owner, size_t names, int64_t now)
{
    for (size_t i = 0; i < PACE_PERIODS; i++)
        if (pace->limits[i].interval > 0)
            bucket_charge(&pace->limits[i].bucket, now, (int64_t)names * pace->limits[i].interval);
    pace->last_turn = pace_turn(pace, owner);
    pace->next_turns[share_of(owner)] = pace->last_turn + names;
}
