#include "common/config_addresses.h"

#include "common/words.h"

bool config_add_address(struct config_addresses *addresses, struct text word, uint16_t port,
                        struct error *error)
{
    union address address;
    if (!address_parse(word, port, &address, error))
        return false;
    if (address_port(&address) == 0)
        return error_set(error, "%s has port 0; give a port from 1 to 65535",
                         error_quote(word).text);
    for (size_t i = 0; i < addresses->count; i++)
        if (address_equal(&address, &addresses->items[i]))
            return error_set(error, "%s is given twice", address_format(&address).text);
    if (addresses->count == CONFIG_MAX_LISTEN)
        return error_set(error, "more than %d addresses; 0.0.0.0 and [::] stand for all addresses",
                         CONFIG_MAX_LISTEN);
    addresses->items[addresses->count++] = address;
    return true;
}

bool config_add_addresses(struct config_addresses *addresses, struct text value, uint16_t port,
                          struct error *error)
{
    for (struct text word; (word = words_next(&value)).length > 0;)
        if (!config_add_address(addresses, word, port, error))
            return false;
    return true;
}

bool config_same_addresses(const struct config_addresses *a, const struct config_addresses *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (!address_equal(&a->items[i], &b->items[i]))
            return false;
    return a->count == b->count;
}
