#include "tools/keyrelay/transport.h"

#include <errno.h>
#include <netdb.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "common/address.h"
#include "common/clock.h"
#include "epp/wire/protocol.h"

static void start_clock(struct keyrelay_transport *transport)
{
    transport->deadline = clock_steady() + transport->timeout;
}

static bool wait_for(const struct keyrelay_transport *transport, int socket, short events)
{
    const int64_t left = (transport->deadline - clock_steady()) / CLOCK_MILLISECOND;
    if (left > 0 && poll(&(struct pollfd){socket, events, 0}, 1, (int)left) > 0)
        return true;
    errno = ETIMEDOUT;
    return false;
}

/* Returns a socket that does not block, or -1 with errno set. */
static int connect_to(struct keyrelay_transport *transport, const struct addrinfo *address)
{
    start_clock(transport);
    const int peer = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (peer < 0)
        return -1;
    int failure = 0;
    if ((connect(peer, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS) ||
        !wait_for(transport, peer, POLLOUT) ||
        getsockopt(peer, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure}) != 0)
        failure = errno;
    if (failure == 0)
        return peer;
    close(peer);
    errno = failure;
    return -1;
}

static bool attach_socket(struct keyrelay_transport *transport, const char *host, uint16_t port,
                          struct error *error)
{
    char service[sizeof "65535"];
    snprintf(service, sizeof service, "%u", port);
    struct addrinfo *addresses = NULL;
    const int code =
        getaddrinfo(host, service, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    if (code != 0)
        return error_set(error, "cannot find the server: %s", gai_strerror(code));
    int peer = -1;
    for (const struct addrinfo *address = addresses; address && peer < 0;
         address = address->ai_next)
        if ((peer = connect_to(transport, address)) < 0)
            error_system(error, "cannot connect");
    freeaddrinfo(addresses);
    if (peer < 0)
        return false;
    BIO *stream = BIO_new_socket(peer, BIO_CLOSE);
    if (!stream) {
        close(peer);
        return error_set(error, "out of memory");
    }
    SSL_set_bio(transport->tls, stream, stream);
    return true;
}

/* After a call of OpenSSL that did not succeed: waits until it may be repeated, or fails. */
static bool may_retry(const struct keyrelay_transport *transport, int result, struct error *error)
{
    const int code = SSL_get_error(transport->tls, result);
    if (code == SSL_ERROR_WANT_READ || code == SSL_ERROR_WANT_WRITE)
        return wait_for(transport, SSL_get_fd(transport->tls),
                        code == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT) ||
               error_set(error, "the server did not answer in time");
    const long verdict = SSL_get_verify_result(transport->tls);
    if (verdict != X509_V_OK)
        return error_set(error,
                         "the server's certificate is not accepted: %s; see --ca and --server",
                         X509_verify_cert_error_string(verdict));
    return tls_error(error,
                     code == SSL_ERROR_SSL ? "TLS failed" : "the server closed the connection");
}

static SSL *new_tls(const struct keyrelay_endpoint *endpoint, struct error *error)
{
    SSL_CTX *context = tls_context_new(TLS_client_method(), error);
    SSL *tls = NULL;
    if (context && tls_load_identity(context, endpoint->certificate, endpoint->key, error)) {
        const char *file = endpoint->authorities;
        SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
        /* A frame has its length, so an end without close_notify can hide nothing. */
        SSL_CTX_set_options(context, SSL_OP_IGNORE_UNEXPECTED_EOF);
        /* So that --ca may name an intermediate, or the server's own certificate. */
        X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
        if (!(file ? SSL_CTX_load_verify_file(context, file)
                   : SSL_CTX_set_default_verify_paths(context)))
            tls_error(error, "cannot read certificates in PEM form from %s",
                      file ? file : "the system's store");
        else if (!(tls = SSL_new(context)))
            tls_error(error, "cannot set up TLS");
    }
    SSL_CTX_free(context);
    return tls;
}

/* RFC 5734 section 9. An address is never sent as a server name (RFC 6066 section 3). */
static bool expect_host(SSL *tls, const char *host, struct error *error)
{
    SSL_set_hostflags(tls, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host))
        return true;
    ERR_clear_error();
    char name[NI_MAXHOST];
    const size_t length = strlen(host);
    snprintf(name, sizeof name, "%.*s", (int)length - (length > 1 && host[length - 1] == '.'),
             host);
    return (length > 0 && SSL_set1_host(tls, name) && SSL_set_tlsext_host_name(tls, name)) ||
           tls_error(error, "this is not a host name");
}

bool keyrelay_transport_open(struct keyrelay_transport *transport,
                             const struct keyrelay_endpoint *endpoint, struct error *error)
{
    *transport = (struct keyrelay_transport){.timeout = endpoint->timeout};
    struct text name;
    uint16_t port = EPP_PORT;
    if (!address_split(text_of(endpoint->server), &name, &port, error) ||
        !(transport->tls = new_tls(endpoint, error)))
        return false;
    char host[NI_MAXHOST];
    snprintf(host, sizeof host, "%.*s", TEXT_ARGS(name));
    bool done =
        expect_host(transport->tls, host, error) && attach_socket(transport, host, port, error);
    start_clock(transport);
    for (int result; done && (result = SSL_connect(transport->tls)) != 1;)
        done = may_retry(transport, result, error);
    return done || error_prefix(error, "%s", endpoint->server);
}

void keyrelay_transport_close(struct keyrelay_transport *transport)
{
    if (transport->tls && SSL_is_init_finished(transport->tls))
        SSL_shutdown(transport->tls);
    SSL_free(transport->tls);
    epp_frame_reset(&transport->frame);
    *transport = (struct keyrelay_transport){0};
}

bool keyrelay_transport_send(struct keyrelay_transport *transport, struct text frame,
                             struct error *error)
{
    start_clock(transport);
    for (int result; (result = SSL_write(transport->tls, frame.data, (int)frame.length)) <= 0;)
        if (!may_retry(transport, result, error))
            return false;
    return true;
}

bool keyrelay_transport_receive(struct keyrelay_transport *transport, struct text *xml,
                                struct error *error)
{
    start_clock(transport);
    epp_frame_reset(&transport->frame);
    enum epp_frame_state state = EPP_FRAME_PARTIAL;
    while (state == EPP_FRAME_PARTIAL) {
        size_t room = 0;
        void *space = epp_frame_space(&transport->frame, &room);
        const int count = SSL_read(transport->tls, space, (int)room);
        if (count > 0)
            state = epp_frame_advance(&transport->frame, (size_t)count, KEYRELAY_MAX_FRAME);
        else if (!may_retry(transport, count, error))
            return false;
    }
    *xml = epp_frame_xml(&transport->frame);
    return state == EPP_FRAME_COMPLETE ||
           error_set(error, "the server does not speak EPP, or its frame is longer than 4 MiB");
}
