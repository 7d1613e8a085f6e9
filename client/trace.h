/* Tells the caller's tracer, if there is one, what the client does. */
#pragma once

#include "client/dchk.h"
#include "common/address.h"

struct trace {
    dchk_tracer *tracer;
    void *context;
};

void trace_line(const struct trace *trace, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Decodes a request to that server, or a response from it: the descriptor, then the XML. */
void trace_datagram(const struct trace *trace, const union address *server, struct text datagram);
