/* The one way in which a payload reaches libxml2, and helpers for walking the tree. */
#pragma once

#include <libxml/tree.h>

#include "proto/writer.h"

/*
 * Parses UTF-8 or UTF-16, and refuses a DTD, any other encoding, and namespace errors. It touches
 * no file or socket and prints nothing. Returns a tree for xmlFreeDoc(), or NULL with a constant
 * phrase in *problem.
 */
xmlDoc *xml_parse(struct text payload, const char **problem);

/* The first child that is an element, and the next sibling that is one; or NULL. */
const xmlNode *xml_first(const xmlNode *parent);
const xmlNode *xml_next(const xmlNode *element);

/* The element's namespace, which may be empty, and its local name. */
struct text xml_namespace(const xmlNode *element);
struct text xml_name(const xmlNode *element);

/* Whether the node, which may be NULL, is that element. */
bool xml_is(const xmlNode *node, const char *namespace_name, const char *local_name);

/*
 * Each appends to the arena, and returns what it appended: the element's own text, or the value of
 * an attribute (namespace_name is NULL for an unqualified one). Text whose data is NULL means that
 * there is no such attribute.
 */
struct text xml_content(const xmlNode *element, struct writer *arena);
struct text xml_attribute(const xmlNode *element, const char *namespace_name,
                          const char *local_name, struct writer *arena);
