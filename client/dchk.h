/*
 * libdchk asks registries whether domain names are available, by IRIS DCHK (RFC 5144) over
 * IRIS-LWZ (RFC 4993). Compile with `pkg-config --cflags --libs dchk`.
 *
 * A client and its calls belong to one thread at a time; clients share nothing. The library starts
 * no thread, prints nothing and handles no signal. All strings are UTF-8.
 *
 * Later releases add functions, options, enumerators, and members at the end of structures. So
 * only the library allocates structures, and a program treats a result that it does not know as
 * DCHK_UNKNOWN.
 */
#ifndef DCHK_H
#define DCHK_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define DCHK_API __attribute__((visibility("default")))
#else
#define DCHK_API
#endif

/* ---- Answers -------------------------------------------------------------------------------- */

enum dchk_result {
    DCHK_UNKNOWN = 0, /* the name may or may not be free */
    DCHK_AVAILABLE = 1,
    DCHK_REGISTERED = 2,
    DCHK_RESERVED = 3,
    DCHK_INVALID = 4 /* nobody can register it */
};

/* Why a result is DCHK_UNKNOWN. */
enum dchk_cause {
    DCHK_CAUSE_NONE = 0,
    DCHK_CAUSE_TIMEOUT = 1,      /* silence */
    DCHK_CAUSE_UNREACHABLE = 2,  /* the network refused the request */
    DCHK_CAUSE_NO_SERVER = 3,    /* the DNS names no server, or could not be asked */
    DCHK_CAUSE_NOT_SERVED = 4,   /* the server, or this client, is not there for that zone */
    DCHK_CAUSE_LIMITED = 5,      /* the server wants fewer questions */
    DCHK_CAUSE_SERVER_ERROR = 6, /* the server cannot say, as when its data is stale */
    DCHK_CAUSE_BAD_REPLY = 7,    /* no reply that came could be believed */
    DCHK_CAUSE_LOCAL_ERROR = 8   /* this process is out of memory or descriptors */
};

/* Times are seconds since 1970-01-01T00:00:00Z, or this. */
#define DCHK_NO_TIME INT64_MIN

/* RFC 5144 section 3.1.1.1. What the server left out is NULL. */
struct dchk_status {
    const char *word;        /* EPP's word, such as "clientTransferProhibited"; never NULL */
    const char *element;     /* DCHK's, such as "transfer"; never NULL */
    const char *actor;       /* "registry", "registrar" or "registrationServiceProvider" */
    const char *disposition; /* "prohibited" or "pending" */
    const char *description;
    int64_t applied;
};

struct dchk_answer {
    const char *name;    /* as it was asked */
    const char *ascii;   /* with A-labels, in lower case; NULL if it is not a domain name */
    const char *unicode; /* with U-labels; NULL if ascii is */
    enum dchk_result result;
    enum dchk_cause cause;
    const char *reason; /* for people: why it is not available; NULL if it is */
    const struct dchk_status *const *statuses;
    size_t status_count;
    int64_t created;
    int64_t delegated;
    int64_t expires;
    int64_t updated;     /* when the server's data on the name was last brought up to date */
    const char *premium; /* the tier or price of an available name that costs extra; else NULL */
    const char *public_reason; /* the reason without any server's address or host name */
    int64_t as_of; /* with the option as-of: the time up to which the zone's data was complete */
};

/* "available", "registered" and so on; "timeout", "no-server" and so on. Never NULL. */
DCHK_API const char *dchk_result_name(enum dchk_result result);
DCHK_API const char *dchk_cause_name(enum dchk_cause cause);

/* The library's release, such as "1.2.3". */
DCHK_API const char *dchk_version(void);

/* ---- Clients -------------------------------------------------------------------------------- */

struct dchk_client;

/* NULL, with errno set, when out of memory or descriptors. */
DCHK_API struct dchk_client *dchk_new(void);

/* Frees the client and those of its calls that are left. Takes NULL. Not from a callback. */
DCHK_API void dchk_free(struct dchk_client *client);

/*
 * Sets an option. Returns 0, or -1 with the reason in dchk_error().
 *
 *   server       HOST, HOST:PORT or an iris: URI. Without it, the DNS is asked for each zone's.
 *   authority    the authority to name in requests, instead of the zone
 *   resolution   where the DNS is asked: "bottom" (the default), "top" or "direct"
 *   resolver     ADDRESS[:PORT] of a DNS resolver, instead of the system's; before the first call
 *   timeout      how long to go on without any answer: "9s"
 *   deadline     how long a whole call may take: "0", which is no limit
 *   retransmit   the first wait for a reply, which then doubles: "1s"
 *   window       requests outstanding at one server: "1"
 *   packet-size  the largest request and reply, in octets with the UDP header: "1460"
 *   uris         "yes" lets a name be an iris: URI, which chooses its own server: "no"
 *   only-zones   "yes" asks only about names in the zones of dchk_add_zone(): "no"
 *   as-of        "yes" fills as_of, by asking for a zone's own name once a second: "no"
 *   pace         "yes" asks each server for its limits, and keeps to them; before the first call:
 * "no"
 *
 * RFC 4993 section 4 allows another window or retransmit only on a network set aside for it.
 */
DCHK_API int dchk_set(struct dchk_client *client, const char *option, const char *value);

/*
 * Sends the names in a zone to a server, written as for the option. With NULL they go to the
 * option's server, or else to the one that the DNS names for the zone. The longest zone wins.
 * It also vouches that the zone is one, and that the server is its registry's. Returns as
 * dchk_set().
 */
DCHK_API int dchk_add_zone(struct dchk_client *client, const char *zone, const char *server);

/* Why the last function failed on this client. */
DCHK_API const char *dchk_error(const struct dchk_client *client);

/* Has each DNS step and each datagram described, a printable line at a time. NULL stops that. */
typedef void dchk_tracer(void *context, const char *line);
DCHK_API void dchk_trace(struct dchk_client *client, dchk_tracer *tracer, void *context);

/* ---- Calls ---------------------------------------------------------------------------------- */

/* A list of names and their answers. All that it hands out lasts until dchk_call_free(). */
struct dchk_call;

/*
 * Checks the names, and blocks until each has its answer. Trouble with a server or the network
 * shows in the answers; NULL means that memory ran out. Not from a callback.
 */
DCHK_API struct dchk_call *dchk_check(struct dchk_client *client, const char *const *names,
                                      size_t count);

/* The number of names in the call, and of those that have their answer. */
DCHK_API size_t dchk_count(const struct dchk_call *call);
DCHK_API size_t dchk_answered(const struct dchk_call *call);

/* The answer for names[index]; NULL while there is none yet, and past the end. */
DCHK_API const struct dchk_answer *dchk_answer_at(const struct dchk_call *call, size_t index);

/* Cancels the call if it is unfinished, in which case its callback never runs. Takes NULL. */
DCHK_API void dchk_call_free(struct dchk_call *call);

/* ---- Event loops ---------------------------------------------------------------------------- */

/* Runs once, from dchk_process(), when all names are answered. It may start and free calls. */
typedef void dchk_callback(void *context, struct dchk_call *call);

/* As dchk_check(), but returns at once. The names are copied. The callback may be NULL. */
DCHK_API struct dchk_call *dchk_start(struct dchk_client *client, const char *const *names,
                                      size_t count, dchk_callback *callback, void *context);

/*
 * Call dchk_process() whenever dchk_fd() is readable, or dchk_timeout() milliseconds have passed
 * (-1 is never). The descriptor stays the same; ask for the timeout anew before each wait.
 */
DCHK_API int dchk_fd(const struct dchk_client *client);
DCHK_API int dchk_timeout(const struct dchk_client *client);
DCHK_API void dchk_process(struct dchk_client *client);

/*
 * Says for whom a call was started. With the option pace, each owner gets an equal share of a
 * server's rate, however many calls it has. The default is 0.
 */
DCHK_API void dchk_set_owner(struct dchk_call *call, uint64_t owner);

/* Runs such a loop until the call, which has no callback, is finished. Not from a callback. */
DCHK_API void dchk_wait(struct dchk_call *call);

/* ---- What a server says of itself ----------------------------------------------------------- */

/*
 * Starts to ask the server of a zone, or with NULL that of the option, for its versions, identity
 * and limits. The call has one answer for each, whose cause is DCHK_CAUSE_NONE if a reply came.
 * Returns NULL with the reason in dchk_error().
 */
DCHK_API struct dchk_call *dchk_describe(struct dchk_client *client, const char *zone,
                                         dchk_callback *callback, void *context);

/* The same, but only for its identity and authorities, which costs the least of its rate. */
DCHK_API struct dchk_call *dchk_identify(struct dchk_client *client, const char *zone,
                                         dchk_callback *callback, void *context);

/* Keys, such as "data-model", "authority" and "queries-per-second", may come more than once. */
struct dchk_fact {
    const char *key;
    const char *value;
};

/* NULL past the end. */
DCHK_API const struct dchk_fact *dchk_fact_at(const struct dchk_call *call, size_t index);

#ifdef __cplusplus
}
#endif

#endif
