#include "tools/db/readers/sink.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "tools/db/readers/status_list.h"

/* A file is another zone's if it has more than this many foreign names for each of ours. */
#define MOST_FOREIGN_PER_NAME 9

void sink_warn(const struct sink *sink, const char *format, ...)
{
    struct error warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    if (sink->file.title)
        error_prefix(&warning, "%s", sink->file.title);
    sink->target->warn(sink->context, warning.message);
}

struct error_quoted sink_quote(const struct sink *sink, struct text text)
{
    return sink->file.has_secrets ? (struct error_quoted){"(text that may be an authInfo)"}
                                  : error_quote(text);
}

static const char *first_foreign(const struct sink *sink)
{
    return sink->file.has_secrets ? "one that may be an authInfo"
                                  : name_string(&sink->file.first_foreign);
}

bool sink_doubt(const struct sink *sink, struct error *error)
{
    if (sink->rules->force)
        sink_warn(sink, "%s", error->message);
    else if (sink->rules->dry_run)
        sink_warn(sink, "%s; the import would need --force", error->message);
    else
        return error_set(error, "%s; if that is right, use --force", error->message);
    return true;
}

bool sink_parse_name(struct text text, struct name *name, struct error *error)
{
    const char *problem = name_parse(name, text);
    return !problem ||
           error_set(error, "%s is not a domain name: %s", error_quote(text).text, problem);
}

bool sink_add(struct sink *sink, const struct name *name, struct domain *domain,
              struct error *error)
{
    if (!name_is_below(name, &sink->rules->zone)) {
        if (sink->file.foreign++ == 0)
            sink->file.first_foreign = *name;
        return true;
    }
    if (sink->rules->layer == STORE_RESERVED_LIST && !status_list_reserve(domain, error))
        return false;
    domain_settle(domain);
    sink->file.taken++;
    sink->taken++;
    return sink->target->add(sink->context, name, domain, error);
}

bool sink_remove(struct sink *sink, const struct name *name, struct error *error)
{
    return !name_is_below(name, &sink->rules->zone) ||
           sink->target->remove(sink->context, name, error);
}

bool sink_set_nndn(struct sink *sink, const struct name *name, struct domain *domain,
                   struct error *error)
{
    if (!name_is_below(name, &sink->rules->zone))
        return !domain || sink_add(sink, name, domain, error); /* which counts it */
    if (domain) {
        domain_settle(domain);
        sink->file.taken++;
        sink->taken++;
    }
    return sink->target->set_nndn(sink->context, name, domain, error);
}

void sink_begin_file(struct sink *sink, const char *title)
{
    sink->file = (struct sink_file){.title = title};
}

static bool check_share(const struct sink *sink, struct error *error)
{
    const struct sink_file *file = &sink->file;
    const struct sink_rules *rules = sink->rules;
    const char *zone = name_string(&rules->zone);
    const char *example = first_foreign(sink);
    if (file->holds_changes) /* the chain vouches for it */
        return true;
    if (file->taken == 0 && file->foreign == 0)
        return rules->allow_empty ||
               error_set(error, "the file holds no names; if that is right, use --allow-empty");
    if (file->taken == 0)
        return error_set(error,
                         "none of its names is in the zone %s (the first is %s); check --zone",
                         zone, example);
    if (file->foreign > file->taken * MOST_FOREIGN_PER_NAME && !rules->allow_foreign &&
        !rules->force)
        return error_set(error,
                         "%" PRIu64 " of its %" PRIu64
                         " names are outside the zone %s, such as %s; check --zone, "
                         "or use --allow-foreign",
                         file->foreign, file->foreign + file->taken, zone, example);
    return true;
}

bool sink_end_file(struct sink *sink, struct error *error)
{
    const struct sink_file *file = &sink->file;
    if (!check_share(sink, error))
        return false;
    if (file->foreign > 0)
        sink_warn(sink, "skipped %" PRIu64 " name%s outside the zone %s, such as %s", file->foreign,
                  file->foreign == 1 ? "" : "s", name_string(&sink->rules->zone),
                  first_foreign(sink));
    if (file->unterminated)
        sink->open_ended = file->title;
    sink->files++;
    sink->chain.mixed |=
        file->foreign > 0 || sink->files > sink->deposits || sink->full_deposits > 1;
    sink->file.title = NULL;
    return true;
}
