/*
 * How library code fails: it fills the caller's error and returns false or NULL. Only a program's
 * own top level prints or exits.
 */
#pragma once

#include "proto/text.h"

struct error {
    char message[768]; /* one line: what, where, and what to do about it */
};

/* Each returns false, so that `return error_set(...)` fails a function. */
bool error_set(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Ends the message with ": " and the text for errno. */
bool error_system(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Puts context, such as a file and line, and ": " in front of the message that is there. */
bool error_prefix(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

struct error_quoted {
    char text[128];
};

/* Somebody's text in quotes, escaped and cut short, for a message: error_quote(value).text. */
struct error_quoted error_quote(struct text text);
