/* The few XML forms that results are made of. Names are the caller's own; values are escaped. */
#pragma once

#include "proto/writer.h"

static inline void xml_write_open(struct writer *writer, struct text name)
{
    writer_byte(writer, '<');
    writer_text(writer, name);
    writer_byte(writer, '>');
}

static inline void xml_write_close(struct writer *writer, struct text name)
{
    WRITER_LITERAL(writer, "</");
    writer_text(writer, name);
    writer_byte(writer, '>');
}

/* Writes ` name="value"`, with the blank in front. */
void xml_write_attribute(struct writer *writer, struct text name, struct text value);

/* <name>content</name> */
void xml_write_element(struct writer *writer, struct text name, struct text content);

/* <name language="en">content</name>. No language is "en", and an ill-formed one "und". */
void xml_write_phrase(struct writer *writer, struct text name, struct text language,
                      struct text content);
