#include "tools/db/replication/feed.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#define LOG_WINDOW (10 * CLOCK_SECOND)
#define LOG_LINES 50
#define LEAST_KEEP ((uint64_t)4 << 20) /* room for a few of the largest messages */

static volatile sig_atomic_t stopping;

bool feed_set_servers(struct feed_settings *settings, const char *value, struct error *error)
{
    settings->servers = value;
    return !strchr(value, '@') ||
           error_set(error, "every user of this machine can read a password or token in a URL; "
                            "put it in a file, and name that with --credentials");
}

bool feed_set_fleet(struct feed_settings *settings, const char *value, struct error *error)
{
    settings->fleet = value;
    size_t length = strspn(value, "abcdefghijklmnopqrstuvwxyz0123456789-");
    return (!value[length] && length <= FEED_MAX_NAME) ||
           error_set(error, "use at most %d lower-case letters, digits and hyphens", FEED_MAX_NAME);
}

bool feed_set_replicas(struct feed_settings *settings, const char *value, struct error *error)
{
    return (text_to_number(text_of(value), 5, &settings->replicas) && settings->replicas > 0) ||
           error_set(error, "JetStream keeps from 1 to 5 replicas");
}

bool feed_set_keep(struct feed_settings *settings, const char *value, struct error *error)
{
    struct text number = {value, strspn(value, "0123456789")};
    struct text unit = text_of(value + number.length);
    bool giga = text_equal_nocase(unit, TEXT("G"));
    if ((giga || text_equal_nocase(unit, TEXT("M"))) &&
        text_to_number(number, 1U << 20, &settings->keep)) {
        settings->keep <<= giga ? 30 : 20;
        if (settings->keep >= LEAST_KEEP)
            return true;
    }
    return error_set(error, "give a size of at least 4M, such as 500M or 2G");
}

static void on_signal(int number)
{
    (void)number;
    stopping = true;
}

void feed_catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
}

bool feed_is_stopping(void)
{
    return stopping;
}

void feed_pause(int64_t nanoseconds)
{
    if (!stopping)
        nanosleep(&(struct timespec){nanoseconds / CLOCK_SECOND, nanoseconds % CLOCK_SECOND}, NULL);
}

bool feed_check_database(const struct store *store, struct error *error)
{
    return !store_is_replaced(store) ||
           error_set(error, "the database has been removed or replaced");
}

void feed_say(struct feed_log *log, const char *format, ...)
{
    struct error line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.message, sizeof line.message, format, arguments);
    va_end(arguments);
    if (strcmp(line.message, log->last.message) == 0)
        return;
    if (clock_steady() - log->window > LOG_WINDOW) {
        log->window = clock_steady();
        log->lines = 0;
    }
    if (++log->lines < LOG_LINES) {
        log->last = line;
        notices_add(&log->notices, "%s", line.message);
    } else if (log->lines == LOG_LINES) {
        notices_add(&log->notices, "too many messages; leaving them out for some seconds");
    }
}

void feed_print_log(struct feed_log *log)
{
    notices_print(&log->notices);
}
