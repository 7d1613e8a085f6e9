libdchk(3)

# NAME

libdchk - ask registries whether domain names are available

# SYNOPSIS

```
#include <dchk.h>

struct dchk_client *dchk_new(void);
int dchk_set(struct dchk_client *, const char *option, const char *value);
struct dchk_call *dchk_check(struct dchk_client *,
                             const char *const *names, size_t count);
const struct dchk_answer *dchk_answer_at(const struct dchk_call *, size_t);
void dchk_call_free(struct dchk_call *);
void dchk_free(struct dchk_client *);
```

Compile and link with *pkg-config --cflags --libs dchk*.

# DESCRIPTION

libdchk is a client for IRIS DCHK (RFC 5144) over UDP (RFC 4993). The header
states the contract of each function and lists the options.

*dchk_check*() blocks until each name has an answer, whose _result_ is
*DCHK_AVAILABLE*, *DCHK_REGISTERED*, *DCHK_RESERVED*, *DCHK_INVALID* or
*DCHK_UNKNOWN*. Silence and errors are *DCHK_UNKNOWN*, with a _cause_ for
programs and a _reason_ for people. Answers last until *dchk_call_free*().

A name is available only if it is valid and its own zone's registry said so. If
it is not sold at the list price, _premium_ has its tier or price.

Without the option "server", or a server from *dchk_add_zone*(), the library
finds each zone's servers in the DNS. Keep a client for many calls: it remembers
them, and which of them failed.

In an event loop, begin with *dchk_start*() instead, and call *dchk_process*()
whenever *dchk_fd*() is readable or *dchk_timeout*() milliseconds have passed.
The call's callback runs from there. Freeing an unfinished call cancels it.

*dchk_describe*() asks a server for its versions, identity and limits, which
*dchk_fact_at*() lists. *dchk_identify*() asks for the identity alone.
*dchk_trace*() reports each DNS step and datagram.

With the option "pace", the library keeps to the rate that each server states,
and shares it equally among the owners that *dchk_set_owner*() gives to calls.

A client belongs to one thread at a time, and is not to be used on both sides of
a *fork*(2). The library starts no thread, prints nothing and handles no signal.

# RETURN VALUE

Functions that fail return NULL or -1. *dchk_new*() then sets _errno_, and the
others leave a message for *dchk_error*().

# SEE ALSO

*dchk-query*(1), *dchk-gateway*(8)
