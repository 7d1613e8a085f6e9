/*
 * Writes an IRIS response (RFC 3981 section 4.2): an opening, a result set for each search set, and
 * a closing. No element has a prefix, since Net::DRI looks for a literal "</response>".
 */
#pragma once

#include "proto/iris.h"
#include "proto/request.h"

/* With the reaction to the control, if there was one. */
void response_open(struct writer *writer, enum request_control control);

static inline void response_close(struct writer *writer)
{
    WRITER_LITERAL(writer, "</response>");
}

/* Around the results of one set. */
static inline void response_open_answer(struct writer *writer)
{
    WRITER_LITERAL(writer, "<resultSet><answer>");
}

static inline void response_close_answer(struct writer *writer)
{
    WRITER_LITERAL(writer, "</answer></resultSet>");
}

/* A whole result set that holds only an error. The explanation may be NULL. */
void response_write_error(struct writer *writer, enum iris_error error, const char *explanation);
