/*
 * Where the readers of all formats put what they find. It keeps the zone's names, counts the
 * others, and refuses a file that is empty or is another zone's.
 */
#pragma once

#include "store/store_types.h"
#include "tools/db/readers/escrow_chain.h"
#include "tools/db/readers/input_options.h"

/* What is done with the records; import.h has the contracts. */
struct sink_target {
    bool (*add)(void *context, const struct name *name, const struct domain *domain,
                struct error *error);
    bool (*remove)(void *context, const struct name *name, struct error *error);
    bool (*set_nndn)(void *context, const struct name *name, const struct domain *domain,
                     struct error *error);
    void (*inherit)(void *context);
    void (*warn)(void *context, const char *message);
};

struct sink_rules {
    struct name zone;
    enum store_layer layer; /* what the names are for */
    bool sponsors;          /* registrars and authInfos are wanted */
    bool force;             /* doubts are only warnings */
    bool dry_run;           /* likewise */
    bool allow_empty;       /* a file may hold no names */
    bool allow_foreign;     /* nearly all its names may be outside the zone */
};

/* The file that is being read. */
struct sink_file {
    const char *title;
    uint64_t taken;
    uint64_t foreign;
    struct name first_foreign;
    bool has_secrets;   /* any of its cells could be an authInfo, so messages quote none */
    bool holds_changes; /* set by the reader: a DIFF or an INCR */
    bool unterminated;  /* set by the reader: its last record has no line end */
};

struct sink {
    /* Set by the caller, the rest being zero. */
    const struct sink_target *target;
    void *context;
    const struct sink_rules *rules;
    const struct input_options *input_options;
    struct escrow_chain chain; /* that of the zone's data now; it grows with each deposit */

    struct sink_file file;
    uint64_t taken;         /* in all files, a name that comes twice counting twice */
    size_t files;           /* that have been read to their end */
    size_t deposits;        /* among them */
    size_t full_deposits;   /* among those */
    bool inherits;          /* the first deposit had changes to the zone's data */
    utc_t watermark;        /* the latest deposit's; of several FULL ones, the earliest */
    bool has_total;         /* the last deposit had changes, and says that */
    uint64_t total;         /* there are this many domains after them */
    const char *open_ended; /* the title of a file whose last record has no line end, or NULL */
};

void sink_begin_file(struct sink *sink, const char *title);
bool sink_end_file(struct sink *sink, struct error *error);

/* name_parse(), with an error. */
bool sink_parse_name(struct text text, struct name *name, struct error *error);

/* Settles the domain. A name outside the zone is counted and skipped. */
bool sink_add(struct sink *sink, const struct name *name, struct domain *domain,
              struct error *error);
bool sink_remove(struct sink *sink, const struct name *name, struct error *error);

/* As sink_add() for an NNDN, or as sink_remove() if the domain is NULL. */
bool sink_set_nndn(struct sink *sink, const struct name *name, struct domain *domain,
                   struct error *error);

/* error_quote() for text of the file that is being read, unless that has secrets. */
struct error_quoted sink_quote(const struct sink *sink, struct text text);

/* Starts with the title of the file that is being read, if any. */
void sink_warn(const struct sink *sink, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Fails with the error that is set, unless the user has chosen to go on regardless. */
bool sink_doubt(const struct sink *sink, struct error *error);
