#include "tools/db/readers/escrow_chain.h"

#include <stdio.h>

static bool is_id(struct text id)
{
    for (size_t i = 0; i < id.length; i++)
        if ((uint8_t)id.data[i] <= ' ' || id.data[i] == 0x7F)
            return false;
    return id.length > 0 && id.length <= ESCROW_CHAIN_MAX_ID && text_is_utf8(id);
}

static void keep_id(char kept[ESCROW_CHAIN_MAX_ID + 1], struct text id)
{
    snprintf(kept, ESCROW_CHAIN_MAX_ID + 1, "%.*s", TEXT_ARGS(id));
}

static bool follows(const struct escrow_chain *chain, const struct escrow_chain_deposit *deposit)
{
    if (text_equal(deposit->previous_id, text_of(chain->last_id)))
        return true;
    /* An INCR holds all changes since the FULL, and need not say which that was. */
    return deposit->type == ESCROW_CHAIN_INCR &&
           (deposit->previous_id.length == 0 ||
            text_equal(deposit->previous_id, text_of(chain->full_id)));
}

bool escrow_chain_extend(struct escrow_chain *chain, const struct escrow_chain_deposit *deposit,
                         struct error *error)
{
    if (!is_id(deposit->id))
        return error_set(error, "the deposit's id is missing, or is not a word of up to %d bytes",
                         ESCROW_CHAIN_MAX_ID);
    if (deposit->type == ESCROW_CHAIN_FULL) {
        keep_id(chain->full_id, deposit->id);
        chain->mixed = false;
    } else if (!chain->last_id[0]) {
        return error_set(error, "this deposit holds only changes, and the zone's data is from no "
                                "deposit; import the FULL deposit before it");
    } else if (!follows(chain, deposit)) {
        return error_set(error,
                         "the chain of deposits is broken: this one follows %s (its prevId), but "
                         "the last was \"%s\"; import the missing deposits in order, or a FULL one",
                         error_quote(deposit->previous_id).text, chain->last_id);
    }
    keep_id(chain->last_id, deposit->id);
    return true;
}

void escrow_chain_write(const struct escrow_chain *chain, struct writer *writer)
{
    if (chain->last_id[0])
        writer_format(writer, "escrow %s %s%s", chain->full_id, chain->last_id,
                      chain->mixed ? " mixed" : "");
}

void escrow_chain_read(struct escrow_chain *chain, struct text origin)
{
    *chain = (struct escrow_chain){0};
    if (!text_equal(text_split(&origin, ' '), TEXT("escrow")))
        return;
    keep_id(chain->full_id, text_split(&origin, ' '));
    keep_id(chain->last_id, text_split(&origin, ' '));
    chain->mixed = text_equal(text_split(&origin, ' '), TEXT("mixed"));
}
