dchk-epp(8)

# NAME

dchk-epp - EPP server for key relay and domain checks

# SYNOPSIS

*dchk-epp* *-c* _FILE_ [*--check*]

*dchk-epp queue* *-c* _FILE_ [*--registrar* _ID_] [*--json*] [*--ack* _MESSAGE_ID_]

# DESCRIPTION

*dchk-epp* speaks EPP over TLS beside a registry's main server. It relays DNSSEC
keys from any registrar to a domain's registrar of record (RFC 8063 and two of
its drafts), and answers domain:check from the database of *dchkd*(8). It
provisions nothing. A registrar needs its password and its own certificate.

Relays need a zone that was imported with *dchk-db import --sponsors*.

It stays in the foreground and logs to standard error. It logs "dchk-epp: ready"
when it starts to answer.

*dchk-epp queue* lists the messages that wait, whether or not the server runs.

# OPTIONS

*-c*, *--config* _FILE_
	The configuration; see *dchk-epp.conf*(5).

*--check*
	Read the configuration and the certificate, open the database and the queue,
	print any warnings and exit. It can run beside the server.

*--registrar* _ID_
	List or acknowledge only messages for this registrar.

*--json*
	List one object a line, with the message's fields and its <resData>
	element. That element contains the authInfo.

*--ack* _MESSAGE_ID_
	Remove this message from the queue, instead of listing.

*-h*, *--help*
	Show the options.

*--version*
	Show the version.

# SIGNALS

*SIGHUP*
	Read the configuration, the certificate and dchkd's configuration again.
	A bad one is logged and changes nothing. Sessions stay open, unless their
	registrar has been removed.

*SIGTERM*, *SIGINT*
	Finish the write to the queue that is under way, and stop.

# FILES

_/etc/dchkd/dchk-epp.conf_
	The configuration that _dchk-epp.service_ uses. There is a sample in
	_/usr/share/doc/dchkd/examples_.

_/var/lib/dchk-epp_
	The default queue. It holds authInfos, so keep it private.

# EXIT STATUS

0 after a clean stop or a command that succeeded, 1 on an error, 2 on wrong usage.

# SEE ALSO

*dchk-epp.conf*(5), *dchk-keyrelay*(1), *dchk-db*(1), *dchkd*(8)

Result codes and metrics are in _/usr/share/doc/dchkd/docs/epp.md_.
