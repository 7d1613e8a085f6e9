/*
 * Domain names, in two steps. name_parse() finds the one spelling under which a registry would
 * store the name, and accepts all that might be registered. name_check() says whether today's rules
 * (IDNA2008) would let somebody register it, which matters only for a name that is not registered.
 */
#pragma once

#include "proto/writer.h"

#define NAME_MAX_LENGTH 253 /* RFC 1035 section 2.3.4, as text */
#define NAME_MAX_LABEL 63
#define NAME_MAX_UNICODE 1024 /* bytes of UTF-8, NUL included: room for any name's U-labels */
#define NAME_ACE_PREFIX TEXT("xn--")

/* Lower-case letters, digits, hyphens and dots, with no dot at the end. The root is empty. */
struct name {
    uint8_t length;
    char text[NAME_MAX_LENGTH + 1]; /* ends in a NUL */
};

/*
 * Reads UTF-8 in any letter case, normal form and label form, with or without blanks around it and
 * one trailing dot; "." is the root. Returns NULL, or a constant phrase saying why it is not a
 * name. Allocates only for input that is not ASCII.
 */
const char *name_parse(struct name *name, struct text input);

/* Returns NULL, or a constant phrase saying why nobody could register the name today. */
const char *name_check(const struct name *name);

static inline struct text name_text(const struct name *name)
{
    return (struct text){name->text, name->length};
}

/* Takes the text of another name. It is quicker than copying the whole struct. */
static inline void name_set(struct name *name, struct text text)
{
    memmove(name->text, text.data, text.length);
    name->text[text.length] = '\0';
    name->length = (uint8_t)text.length;
}

/* The name as people write it, so "." for the root. */
static inline const char *name_string(const struct name *name)
{
    return name->length > 0 ? name->text : ".";
}

static inline bool name_equal(const struct name *a, const struct name *b)
{
    return text_equal(name_text(a), name_text(b));
}

/* Whether name lies under ancestor, at any depth, and is not ancestor itself. */
bool name_is_below(const struct name *name, const struct name *ancestor);

/* The labels in front of ancestor, which name is below: "a.b" of a.b.example in example. */
struct text name_relative(const struct name *name, const struct name *ancestor);

/* Puts name, which is not the root, in front of parent. False if the whole is too long. */
bool name_append(struct name *name, const struct name *parent);

/* Takes the first label off, leaving the parent. */
void name_remove_label(struct name *name);

/* Whether any label starts with "xn--". */
bool name_is_idn(const struct name *name);

/*
 * The name with U-labels, NUL-terminated in buffer. Empty if it has no A-label, or one that does
 * not decode to text that name_parse() reads as this same name.
 */
struct text name_to_unicode(const struct name *name, char buffer[NAME_MAX_UNICODE]);
