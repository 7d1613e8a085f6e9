#include "epp/wire/command.h"

#include <stdlib.h>

const char *const epp_command_names[EPP_COMMAND_KINDS] = {
    "malformed", "other", "hello", "login", "logout", "check", "poll", "ack", "relay"};

/* RFC 5730 section 2.9.1.1. */
static void read_login(struct epp_parser *parser, const xmlNode *element, struct epp_login *login)
{
    struct epp_cursor cursor = epp_children(parser, element, EPP_NAMESPACE);
    /* An id or a password of the wrong length is only wrong, and gets the same answer as others. */
    login->client_id = epp_text(parser, EPP_REQUIRED(&cursor, "clID"), EPP_BLANKS_COLLAPSE);
    login->password = epp_text(parser, EPP_REQUIRED(&cursor, "pw"), EPP_BLANKS_COLLAPSE);
    if (epp_optional(&cursor, "newPW"))
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_OPTION, "ask the registry for a new password");

    struct epp_cursor options =
        epp_children(parser, EPP_REQUIRED(&cursor, "options"), EPP_NAMESPACE);
    if (!text_equal(epp_text(parser, EPP_REQUIRED(&options, "version"), EPP_BLANKS_COLLAPSE),
                    TEXT("1.0")))
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_VERSION, "the version must be 1.0");
    struct text language = epp_text(parser, EPP_REQUIRED(&options, "lang"), EPP_BLANKS_COLLAPSE);
    if (!text_equal_nocase(text_split(&language, '-'), TEXT("en")))
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_OPTION, "the language must be en");
    epp_end(&options);

    struct epp_cursor services = epp_children(parser, EPP_REQUIRED(&cursor, "svcs"), EPP_NAMESPACE);
    const struct epp_menu menu = epp_read_menu(&services);
    login->services = menu.objects | menu.extensions;
    epp_end(&services);
    epp_end(&cursor);
}

/* Section 2.9.2.3. */
static void read_poll(struct epp_command *command, const xmlNode *element)
{
    struct epp_parser *parser = &command->parser;
    const struct text operation = epp_attribute(parser, element, "op");
    command->kind = text_equal(operation, TEXT("ack")) ? EPP_ACK : EPP_POLL;
    if (command->kind == EPP_POLL) {
        epp_parser_require(parser, text_equal(operation, TEXT("req")), "op must be req or ack");
        return;
    }
    const struct text id = epp_attribute(parser, element, "msgID");
    if (id.length == 0)
        epp_parser_fail(parser, EPP_PARAMETER_MISSING, "msgID is missing");
    if (!text_to_number(id, UINT64_MAX, &command->message_id))
        command->message_id = 0;
}

/* RFC 5731 section 3.1.1. */
static void read_check(struct epp_parser *parser, const xmlNode *element, struct epp_check *check)
{
    struct epp_cursor cursor = epp_children(parser, element, EPP_DOMAIN_NAMESPACE);
    check->count = 0;
    for (const xmlNode *name = EPP_REQUIRED(&cursor, "name"); name;
         name = epp_optional(&cursor, "name")) {
        if (check->count < EPP_MAX_CHECK_NAMES)
            check->names[check->count++] =
                epp_token(parser, name, 1, EPP_MAX_LABEL, "a name must have 1 to 255 characters");
        else
            epp_parser_fail(parser, EPP_PARAMETER_POLICY, "too many names");
    }
    epp_end(&cursor);
}

static bool is_object_command(const xmlNode *verb)
{
    static const char *const verbs[] = {"check", "create",   "delete", "info",
                                        "renew", "transfer", "update"};
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        if (xml_is(verb, EPP_NAMESPACE, verbs[i]))
            return true;
    return false;
}

static void read_object_command(struct epp_command *command, const xmlNode *verb)
{
    struct epp_parser *parser = &command->parser;
    const xmlNode *object = xml_first(verb);
    if (!epp_parser_require(parser, object && !xml_next(object), "a command must have one object"))
        return;
    if (xml_is(verb, EPP_NAMESPACE, "check") && xml_is(object, EPP_DOMAIN_NAMESPACE, "check")) {
        command->kind = EPP_CHECK;
        read_check(parser, object, &command->check);
    } else if (xml_is(verb, EPP_NAMESPACE, "create") &&
               xml_is(object, EPP_KEYRELAY_NAMESPACE, "create")) {
        command->kind = EPP_RELAY;
        keyrelay_read_create(parser, object, &command->relay);
    } else if (epp_service_named(xml_namespace(object)) & EPP_SERVICE_OBJECTS) {
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_COMMAND,
                        "this server has only domain:check, key relay and poll");
    } else {
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_OBJECT, NULL);
    }
}

/* Reads the optional <clTRID> that ends a command. Some clients leave it empty. */
static void read_transaction_id(struct epp_command *command, struct epp_cursor *cursor)
{
    const xmlNode *id = epp_optional(cursor, "clTRID");
    if (id && id->children)
        command->transaction_id =
            epp_token(cursor->parser, id, EPP_MIN_TRANSACTION_ID, EPP_MAX_TRANSACTION_ID,
                      "<clTRID> must have 3 to 64 characters");
    epp_end(cursor);
}

static void read_command(struct epp_command *command, const xmlNode *element)
{
    struct epp_parser *parser = &command->parser;
    const xmlNode *verb = xml_first(element);
    if (!epp_parser_require(parser, verb, "<command> is empty"))
        return;
    command->kind = EPP_OTHER;
    if (xml_is(verb, EPP_NAMESPACE, "login")) {
        command->kind = EPP_LOGIN;
        read_login(parser, verb, &command->login);
    } else if (xml_is(verb, EPP_NAMESPACE, "logout")) {
        command->kind = EPP_LOGOUT;
    } else if (xml_is(verb, EPP_NAMESPACE, "poll")) {
        read_poll(command, verb);
    } else if (is_object_command(verb)) {
        read_object_command(command, verb);
    } else {
        epp_parser_fail(parser, EPP_UNKNOWN_COMMAND, NULL);
    }

    struct epp_cursor rest = {parser, EPP_NAMESPACE, xml_next(verb)};
    const xmlNode *extension = epp_optional(&rest, "extension");
    if (extension && xml_first(extension))
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_EXTENSION, "no command takes an extension here");
    read_transaction_id(command, &rest);
}

/* Draft -01 section 3.1.1: its <relay> is a protocol extension, with no <command> round it. */
static void read_extension(struct epp_command *command, const xmlNode *element)
{
    struct epp_parser *parser = &command->parser;
    struct epp_cursor extensions = epp_children(parser, element, EPP_RELAY_NAMESPACE);
    const xmlNode *relay = epp_optional(&extensions, "relay");
    command->kind = relay ? EPP_RELAY : EPP_OTHER;
    if (!relay || extensions.next)
        epp_parser_fail(parser, EPP_UNIMPLEMENTED_EXTENSION, "the only extension is one <relay>");
    struct epp_cursor cursor = epp_children(parser, relay, EPP_RELAY_NAMESPACE);
    keyrelay_read_relay_data(parser, EPP_REQUIRED(&cursor, "relayData"), &command->relay);
    read_transaction_id(command, &cursor);
}

static void read_document(struct epp_command *command, struct text xml)
{
    command->kind = EPP_MALFORMED;
    command->transaction_id = TEXT("");
    const xmlNode *body = epp_parser_open(&command->parser, xml);
    if (xml_is(body, EPP_NAMESPACE, "command"))
        read_command(command, body);
    else if (xml_is(body, EPP_NAMESPACE, "extension"))
        read_extension(command, body);
    else if (xml_is(body, EPP_NAMESPACE, "hello"))
        command->kind = EPP_HELLO;
    else
        epp_parser_fail(&command->parser, EPP_SYNTAX_ERROR, "expected <command> or <hello>");
}

static const char *find(struct text text, struct text word)
{
    return memmem(text.data, text.length, word.data, word.length);
}

/*
 * Net::DRI, the one library with key relay, never declares domain: and secDNS: in it. So a frame
 * that does not parse is read again with them declared on <epp>, and counts if it is a key relay.
 */
static void read_with_usual_prefixes(struct epp_command *command, struct text xml)
{
    static const char domain[] = " xmlns:domain=\"" EPP_DOMAIN_NAMESPACE "\"";
    static const char secdns[] = " xmlns:secDNS=\"" EPP_SECDNS_NAMESPACE "\"";
    const char *root = find(xml, TEXT("<epp"));
    if (!root || !find(xml, TEXT(EPP_KEYRELAY_NAMESPACE)))
        return;
    const size_t front = (size_t)(root - xml.data) + strlen("<epp");
    struct text rest = text_after(xml, front);
    const struct text attributes = text_split(&rest, '>');

    const size_t room = xml.length + sizeof domain + sizeof secdns;
    struct writer repaired = writer_on(malloc(room), room);
    if (!repaired.data)
        return;
    writer_bytes(&repaired, xml.data, front);
    if (!find(attributes, TEXT("xmlns:domain")))
        writer_text(&repaired, text_of(domain));
    if (!find(attributes, TEXT("xmlns:secDNS")))
        writer_text(&repaired, text_of(secdns));
    writer_text(&repaired, text_after(xml, front));

    const struct epp_result first = command->parser.result;
    epp_parser_close(&command->parser);
    read_document(command, writer_written(&repaired));
    explicit_bzero(repaired.data, repaired.length);
    free(repaired.data);
    if (command->kind != EPP_RELAY) {
        command->kind = EPP_MALFORMED;
        command->transaction_id = TEXT("");
        command->parser.result = first;
    }
}

struct epp_result epp_command_parse(struct epp_command *command, struct text xml)
{
    read_document(command, xml);
    if (!command->parser.document)
        read_with_usual_prefixes(command, xml);
    /* A command may wait for the disk, and a tree can be fifty times the size of its frame. */
    xmlFreeDoc(command->parser.document);
    command->parser.document = NULL;
    return command->parser.result;
}

struct epp_result epp_command_read(struct epp_command *command, struct text xml)
{
    if (!epp_check_scan(xml, &command->check, &command->transaction_id))
        return epp_command_parse(command, xml);
    command->kind = EPP_CHECK;
    command->parser = (struct epp_parser){.result = EPP_SUCCESS};
    return EPP_SUCCESS;
}

void epp_command_free(struct epp_command *command)
{
    epp_parser_close(&command->parser);
}
