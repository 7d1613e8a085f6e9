#include "tools/pin/channel.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <unistd.h>

#include "common/tls.h"

#define MAX_UNSENT (4 << 20)

SSL_CTX *channel_tls_context(struct error *error)
{
    SSL_CTX *context = tls_context_new(TLS_client_method(), error);
    if (context) {
        /* A resumed session would vouch for the key that the server had when it began. */
        SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
        SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
        SSL_CTX_set_read_ahead(context, 1);
    }
    return context;
}

bool channel_open(struct channel *channel, const union address *address, SSL_CTX *tls)
{
    const int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    *channel = (struct channel){.socket = fd};
    if (fd < 0 || setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) != 0 ||
        (connect(fd, &address->any, address_size(address)) != 0 && errno != EINPROGRESS))
        channel->connect_error = errno;
    if (!(channel->output = evbuffer_new()) || (tls && !(channel->ssl = SSL_new(tls))))
        return false;
    if (!tls)
        return true;
    /* TLS writes to memory, so that many records share one system call. */
    SSL_set_bio(channel->ssl, BIO_new_socket(fd, BIO_NOCLOSE), BIO_new(BIO_s_mem()));
    return SSL_get_rbio(channel->ssl) && SSL_get_wbio(channel->ssl);
}

void channel_close(struct channel *channel)
{
    if (channel->output)
        evbuffer_free(channel->output);
    SSL_free(channel->ssl);
    if (channel->socket >= 0)
        close(channel->socket);
}

int channel_connect_result(const struct channel *channel)
{
    int number = channel->connect_error;
    if (number == 0)
        getsockopt(channel->socket, SOL_SOCKET, SO_ERROR, &number, &(socklen_t){sizeof number});
    return number;
}

enum channel_result channel_shake_hands(struct channel *channel, struct pin_key *key,
                                        struct error *error)
{
    ERR_clear_error();
    const int result = SSL_connect(channel->ssl);
    if (result != 1 && SSL_get_error(channel->ssl, result) == SSL_ERROR_WANT_READ)
        return CHANNEL_AGAIN;
    if (result != 1) {
        tls_error(error, "the TLS handshake failed");
        return CHANNEL_FAILED;
    }
    const X509 *leaf = SSL_get0_peer_certificate(channel->ssl);
    return pin_key_of(key, leaf ? X509_get_X509_PUBKEY(leaf) : NULL, error) ? CHANNEL_DONE
                                                                            : CHANNEL_FAILED;
}

bool channel_write(struct channel *channel, const void *bytes, size_t count)
{
    if (evbuffer_get_length(channel->output) > MAX_UNSENT)
        return false;
    return channel->ssl ? SSL_write(channel->ssl, bytes, (int)count) > 0
                        : evbuffer_add(channel->output, bytes, count) == 0;
}

enum channel_result channel_flush(struct channel *channel)
{
    if (channel->ssl) {
        BIO *records = SSL_get_wbio(channel->ssl);
        char *data;
        const long length = BIO_get_mem_data(records, &data);
        if (length > 0 && evbuffer_add(channel->output, data, (size_t)length) != 0)
            return CHANNEL_FAILED;
        (void)BIO_reset(records);
    }
    if (evbuffer_get_length(channel->output) > 0 &&
        evbuffer_write(channel->output, channel->socket) < 0 && errno != EAGAIN)
        return CHANNEL_FAILED;
    return evbuffer_get_length(channel->output) > 0 ? CHANNEL_AGAIN : CHANNEL_DONE;
}

ssize_t channel_read(struct channel *channel, void *buffer, size_t capacity)
{
    if (!channel->ssl) {
        const ssize_t count = recv(channel->socket, buffer, capacity, 0);
        if (count > 0)
            return count;
        return count < 0 && errno == EAGAIN ? 0 : -1;
    }
    ERR_clear_error(); /* SSL_get_error() would blame another connection's failure on this one */
    const int count = SSL_read(channel->ssl, buffer, (int)capacity);
    if (count > 0)
        return count;
    return SSL_get_error(channel->ssl, count) == SSL_ERROR_WANT_READ ? 0 : -1;
}

bool channel_has_input(const struct channel *channel)
{
    return channel->ssl && SSL_has_pending(channel->ssl);
}

void channel_say_goodbye(struct channel *channel)
{
    if (channel->ssl && SSL_shutdown(channel->ssl) >= 0)
        channel_flush(channel);
}
