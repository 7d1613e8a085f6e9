#include "client/target.h"

#include "proto/iris.h"
#include "proto/lwz.h"

bool target_parse_method(struct text text, enum target_method *method, struct error *error)
{
    static const struct text names[] = {
        [TARGET_DIRECT] = TEXT_INIT("direct"),
        [TARGET_BOTTOM] = TEXT_INIT("bottom"),
        [TARGET_TOP] = TEXT_INIT("top"),
    };
    for (*method = 0; *method < COUNT_OF(names); ++*method)
        if (text_equal_nocase(text, names[*method]))
            return true;
    return error_set(error, "%s is not a resolution method: use bottom, top or direct",
                     error_quote(text).text);
}

/* Section 7.3.2. */
static bool parse_authority(struct text text, enum target_method method, struct target *target,
                            struct error *error)
{
    *target = (struct target){.method = method};
    struct text host;
    uint16_t port = LWZ_PORT;
    if (!address_split(text, &host, &port, error))
        return false;
    if (port == 0)
        return error_set(error, "the port of %s is 0", error_quote(text).text);
    if (address_parse(text, LWZ_PORT, &target->address, error)) {
        target->method = TARGET_ADDRESS;
        return true;
    }
    const char *problem = name_parse(&target->domain, host);
    if (problem)
        return error_set(error, "%s is neither an address nor a host's name: %s",
                         error_quote(host).text, problem);
    if (host.length < text.length) {
        target->method = TARGET_HOST;
        target->port = port;
    }
    return true;
}

bool target_is_uri(struct text text)
{
    struct text rest = text_trim(text);
    struct text scheme = text_split(&rest, ':');
    /* The slash tells a URI from iris.example:715. */
    return text_equal_nocase(text_split(&scheme, '.'), TEXT("iris")) && rest.length > 0 &&
           memchr(rest.data, '/', rest.length);
}

static int hex_digit(char c)
{
    c = text_lower(c);
    if (text_is_digit(c))
        return c - '0';
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

/* Section 7.1: application/x-www-form-urlencoded. */
static bool parse_entity_name(struct text text, struct name *domain, struct error *error)
{
    char buffer[NAME_MAX_UNICODE];
    struct writer decoded = writer_on(buffer, sizeof buffer);
    for (size_t i = 0; i < text.length; i++) {
        const char *at = text.data + i;
        if (*at == '%' && i + 2 < text.length && hex_digit(at[1]) >= 0 && hex_digit(at[2]) >= 0) {
            writer_byte(&decoded, (uint8_t)(hex_digit(at[1]) * 16 + hex_digit(at[2])));
            i += 2;
        } else {
            writer_byte(&decoded, *at == '+' ? ' ' : (uint8_t)*at);
        }
    }
    const char *problem =
        decoded.overflow ? "the name is too long" : name_parse(domain, writer_written(&decoded));
    return !problem || error_set(error, "%s", problem);
}

bool target_parse_uri(struct text uri, struct target *target, struct name *domain,
                      struct error *error)
{
    struct text rest = text_trim(uri);
    struct text scheme = text_split(&rest, ':');
    if (!text_equal_nocase(scheme, TEXT("iris")) && !text_equal_nocase(scheme, TEXT("iris.lwz")))
        return error_set(error, "the scheme %s is neither iris nor iris.lwz",
                         error_quote(scheme).text);
    struct text registry = text_split(&rest, '/');
    if (!iris_is_dchk(registry))
        return error_set(error, "the registry type %s is not dchk1", error_quote(registry).text);

    enum target_method method = TARGET_DIRECT;
    struct text method_name = text_split(&rest, '/');
    if (method_name.length > 0 && !target_parse_method(method_name, &method, error))
        return false;
    struct text authority = text_split(&rest, '/');
    if (authority.length == 0)
        return error_set(error, "the URI has no authority, as in iris:dchk1//example");
    if (!parse_authority(authority, method, target, error))
        return false;
    target->is_authority = target->method != TARGET_HOST && target->method != TARGET_ADDRESS;

    *domain = (struct name){0};
    enum iris_class entity_class = iris_class_of(text_split(&rest, '/'));
    if (entity_class != IRIS_CLASS_DOMAIN_NAME && entity_class != IRIS_CLASS_IDN)
        return true;
    return parse_entity_name(rest, domain, error);
}

bool target_parse(struct text text, struct target *target, struct error *error)
{
    struct name domain;
    return target_is_uri(text) ? target_parse_uri(text, target, &domain, error)
                               : parse_authority(text, TARGET_DIRECT, target, error);
}

bool target_equal(const struct target *a, const struct target *b)
{
    if (a->method != b->method)
        return false;
    if (a->method == TARGET_ADDRESS)
        return address_equal(&a->address, &b->address);
    return name_equal(&a->domain, &b->domain) && a->port == b->port &&
           a->is_authority == b->is_authority;
}
