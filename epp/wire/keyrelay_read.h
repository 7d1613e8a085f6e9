/* Reads key relays of any dialect, from a command or from a poll message. */
#pragma once

#include "epp/wire/keyrelay.h"
#include "epp/wire/parser.h"

/* All that one frame relays. Only draft -01 can have more than one relay. */
struct keyrelay_list {
    enum keyrelay_dialect dialect;
    size_t count;
    size_t key_count;
    struct keyrelay relays[KEYRELAY_MAX_DOMAINS];
    struct keyrelay_key keys[KEYRELAY_MAX_KEYS];
};

/* <keyrelay:create>, of RFC 8063 or draft -03. */
void keyrelay_read_create(struct epp_parser *parser, const xmlNode *create,
                          struct keyrelay_list *list);

/* The <relay:relayData> of draft -01. */
void keyrelay_read_relay_data(struct epp_parser *parser, const xmlNode *data,
                              struct keyrelay_list *list);

/* <keyrelay:infData> or <relay:panData>. False, with no fault, for any other element. */
bool keyrelay_read_message(struct epp_parser *parser, const xmlNode *element,
                           struct keyrelay_list *list);
