dchk-pin(1)

# NAME

dchk-pin - make, check and enforce DNS-over-TLS pins in DS records

# SYNOPSIS

*dchk-pin make* (*--from* _FILE_ | *--server* _ADDRESS_[:_PORT_])... [_OPTION_]... _ZONE_...

*dchk-pin check* [*--json*] [*--ds* _FILE_] [_OPTION_]... _ZONE_...

*dchk-pin query* [_OPTION_]... _NAME_ [_TYPE_]

*dchk-pin forward* *--listen* _ADDRESS_:_PORT_ [_OPTION_]... _ZONE_...

# DESCRIPTION

A pin is a DS record that tells resolvers to ask a zone's servers over TLS, and
which key they must show. Once a zone has a pin, *dchk-pin* sends no question
about it unencrypted or to another key, whatever fails.

This is experimental. Pins are defined in
draft-vandijk-dprive-ds-dot-signal-and-pin-01, which has expired, and their
algorithm number, 225, is not an assigned one.

*make*
	Writes the pins for each zone and key, one record a line.

*check*
	Compares the validated DS set with the key at every address of every name
	server that the parent or the zone names. It says what a pinning resolver
	would experience, and what to change.

*query*
	Asks one question, of type A by default. It shows the answer, and the pin
	that matched.

*forward*
	Listens on UDP and TCP, and passes each query for its zones to their servers
	over pinned connections. It refuses other zones, and answers SERVFAIL when no
	server satisfies a pin. It stays in the foreground, logs to standard error,
	and ends on SIGINT or SIGTERM.

# OPTIONS

*--algorithm* _N_
	The algorithm number of pins, from 24 to 255. The default is 225.

*--timeout* _TIME_
	How long one question may take, at all of a zone's servers together. The
	default is 3s, and the limit 60s.

*-f*, *--file* _FILE_
	More zones, as a list or CSV; - is standard input. Not for *query*.

*--help*, *--version*
	Print and exit.

## For make

*--from* _FILE_
	A certificate, a chain, a public key or an unencrypted private key, in PEM or
	DER. Of a chain, the leaf is pinned. It may be repeated.

*--server* _ADDRESS_[:_PORT_]
	The key that this server shows now, on port 853 by default. It may be
	repeated.

*--type* ds|cds|cdnskey|epp|epp-key
	What to write. *epp* is an RFC 5910 update with DS data, and *epp-key* one
	with key data. The default is *ds*.

*--digest* sha256|sha384
	The default is *sha256*. Give the option twice for both.

## For check, query and forward

*--root-hints* _FILE_
	The root's servers. The default is /usr/share/dns/root.hints.

*--resolver* _ADDRESS_[:_PORT_]
	Ask this resolver, over TCP, for the root's servers and for DS sets. They are
	still validated here, and referrals still come from the parents' servers.

*--trust-anchor* _FILE_
	DS or DNSKEY records. The default is /usr/share/dns/root.key.

## For check

*--json*
	Print one object a zone, each on a line.

*--ds* _FILE_
	Judge each zone as if its DS, CDS or CDNSKEY records in this file were its
	whole DS set.

*-4*, *--ipv4*, *-6*, *--ipv6*
	Check only the addresses of that family.

## For forward

*--listen* _ADDRESS_:_PORT_
	Where to listen. It may be repeated.

*--metrics* _ADDRESS_:_PORT_
	Serve /metrics and /healthz there.

# EXIT STATUS

*check* exits as monitoring plugins do: 0 if every zone is sound, 1 after
warnings, 2 if a zone is broken, and 3 if it could not tell or its input is bad.

The other commands exit with 2 on bad input. *query* exits with 0 only after an
answer over a pinned connection, and otherwise with 1. *forward* exits with 1 if
it cannot listen.

# FILES

/etc/dchkd/pinned-zones
	The zones that dchk-pin.service forwards.

/etc/default/dchk-pin
	Set FLAGS here to change that service's options.

# EXAMPLES

Pin a server's key and a standby key, and try them beside the present DS record:

```
dchk-pin make --from tls.pem --from standby.pem example.org >pins
cat example.org.ds pins | dchk-pin check --ds - example.org
```

# SEE ALSO

/usr/share/doc/dchkd/docs/pin.md, *unbound.conf*(5), *nsd.conf*(5)
