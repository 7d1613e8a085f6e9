#include "tests/support/deal.h"

#include <stdlib.h>

#include "loadgen/skim.h"
#include "proto/lwz.h"

#define ROOM 1024

struct deck deal_deck(const struct deal_name *names)
{
    struct deck deck = {
        .traffic.max_response = LWZ_MAX_PACKET,
        .count = 1,
        .queries = calloc(1, sizeof *deck.queries),
        .questions = calloc(PLAN_MAX_BATCH, sizeof *deck.questions),
        .bytes = writer_on(malloc(ROOM), ROOM),
    };
    if (!deck.queries || !deck.questions || !deck.bytes.data)
        abort();
    WRITER_LITERAL(&deck.bytes, "example");
    deck.queries->authority.length = (uint32_t)deck.bytes.length;
    for (; names->name; names++) {
        struct deck_span span = {(uint32_t)deck.bytes.length, (uint32_t)strlen(names->name)};
        writer_text(&deck.bytes, text_of(names->name));
        deck.questions[deck.traffic.batch++] = (struct deck_question){
            .name = span, .spelling = span, .expected = (uint8_t)names->expected};
    }
    return deck;
}

enum dialect_grade deal_grade(const struct dialect *dialect, const struct deck *deck, uint8_t type,
                              struct text payload, struct error *why)
{
    char buffer[2 * LWZ_MAX_PACKET];
    struct writer reply = writer_on(buffer, sizeof buffer);
    lwz_write_response(&reply, &(struct lwz_packet){.type = type, .payload = payload});
    return dialect->grade(dialect->context, deck, 0, writer_written(&reply), why);
}

bool deal_readers_agree(const struct dialect *dialect, const struct deck *deck, struct text payload)
{
    char buffer[LWZ_MAX_PACKET - LWZ_UDP_HEADER - LWZ_RESPONSE_DESCRIPTOR];
    struct writer respelled = writer_on(buffer, sizeof buffer);
    writer_text(&respelled, payload);
    writer_byte(&respelled, '\n'); /* the same to XML, but not to the quick reader */
    struct error why;
    return respelled.overflow || !skim_is_right(deck, 0, payload) ||
           (!skim_is_right(deck, 0, writer_written(&respelled)) &&
            deal_grade(dialect, deck, LWZ_XML, writer_written(&respelled), &why) == DIALECT_RIGHT);
}
