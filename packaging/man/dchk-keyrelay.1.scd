dchk-keyrelay(1)

# NAME

dchk-keyrelay - send and receive DNSSEC keys through a registry

# SYNOPSIS

*dchk-keyrelay send* _ACCOUNT_ *--auth-info-file* _FILE_ [*--expires* _WHEN_ |
*--revoke*] [*--dialect* _D_] _DOMAIN_ _KEYFILE_

*dchk-keyrelay receive* _ACCOUNT_ [*--json* [*--show-auth-info*]] [*--ack*]

# DESCRIPTION

*send* relays the DNSKEY records of _DOMAIN_ to its registrar of record, through
any EPP server that has key relay (RFC 8063). _KEYFILE_ is the output of dig, a
.key file or a zone file; - is standard input.

*receive* prints the oldest message in your poll queue as DNSKEY records. A
revoked key is printed as a comment. It never acknowledges a message of another
kind.

# ACCOUNT

*--server* _HOST_[:_PORT_]
	The registry's server; the port defaults to 700. Its certificate must be
	for that host.

*--login* _ID_
	Your clID.

*--password-file* _FILE_
	A file whose one line is your password.

*--cert* _FILE_, *--key* _FILE_
	Your certificate and its unencrypted key, in PEM.

*--ca* _FILE_
	Certificates to trust instead of the system's.

*--timeout* _TIME_
	How long to wait for each answer; 30s by default.

# OPTIONS OF SEND

*--auth-info-file* _FILE_
	A file whose one line is the domain's authInfo.

*--expires* _WHEN_
	When the receiver should remove the keys again: a period such as 30d or
	P1M, or a time such as 2031-02-03T04:05:06Z.

*--revoke*
	Ask the receiver to remove the keys now.

*--dialect* _D_
	rfc8063, draft-03 or draft-01. The default is rfc8063, unless the greeting
	is that of a draft-01 server.

# OPTIONS OF RECEIVE

*--json*
	Print one object a line.

*--show-auth-info*
	Include in it the authInfo that was sent.

*--ack*
	Acknowledge each message once it is written out, and go on to the next.

# EXIT STATUS

0 when done, 1 on a failure, 2 on wrong usage, and 3 if a message of another
kind is first in the queue.

# SEE ALSO

*dchk-epp*(8)

The steps of a change of operator are in _/usr/share/doc/dchkd/docs/keyrelay.md_.
