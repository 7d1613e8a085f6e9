dchkd.conf(5)

# NAME

dchkd.conf - configuration of the domain availability server

# SYNTAX

The file is UTF-8, of at most 1 MiB, in lines of at most 8192 bytes. It holds
headings such as [server], and _key_ = _value_ lines. An indented line continues the
value above, unless it is itself a heading or a key.

; or # starts a comment, at the start of a line or after a blank. Double quotes
around a value keep both characters in it.

The items of a list are separated by blanks or commas, and a list's key may be
given again. Any other repeated key, unknown key or bad value is an error.
A _duration_ is a number and ms, s, m, h or d.

SIGHUP reloads the file. A restart is needed only for *listen*, *database*, *metrics*,
*workers*, *user* and *xdp*.

# [server]

*listen* = _address_...
	Up to 64 UDP addresses, as 192.0.2.1:715 or [2001:db8::1]:715. The port
	defaults to 715. 0.0.0.0 and [::] each stand for all addresses of one
	family. Default: 127.0.0.1.

*database* = _directory_
	A relative path starts at this file's directory. Default: /var/lib/dchkd.

*metrics* = _address_ | none
	The TCP address for GET /metrics and GET /healthz. The port defaults to
	9715. Default: none.

*workers* = _number_
	The number of processes that answer, from 1 to 256. Default: 1.

*user* = _name_
	The user to switch to once the sockets are bound. That user must be able to
	read the database and this file.

*xdp* = _interface_ | none
	Answer the requests that arrive on this interface through AF_XDP, with at
	least one worker for each of its queues. See *dchkd*(8). The default is none.

*log-names* = yes | no
	Log each name asked, with its client and result. Default: no.

# [limits]

Where listed prefixes overlap, the longest decides.

*rate* = _number_
	Names a second from one /24 or /56. 0 turns off every limit but *deny*.
	Default: 200.

*burst* = _duration_
	The burst that an idle network may send, as a time's worth of its rate. At
	most 60s. Default: 1s.

*ceiling* = _bytes_
	Bytes a second to all networks together, except exempt ones and registrars.
	k, M and G are powers of 1000, and 0 is no ceiling. Default: 100M.

*exempt* = _prefix_... | none
	Never limited. Default: 127.0.0.0/8 ::1.

*deny* = _prefix_... | none
	Never answered. Default: none.

*log-only* = yes | no
	Count and log what is over a rate or the ceiling, but answer it.
	Default: no.

# [registrar NAME]

*prefixes* = _prefix_...
	The registrar's addresses. Required.

*rate* = _number_
	Names a second from all of them together. Required.

# [service]

*aliases* = _name_...
	Further authorities that requests may name, besides the zones themselves.

*operator* = _text_++
*email* = _address_++
*phone* = _text_
	What the lookup iris/id gives.

*restrictions* = _text_
	What the lookup iris/limits gives besides the client's rate.

# [local NAME]

Text of your own, such as a legal notice, that clients can look up as _NAME_ in
the IRIS class "local". Choose the keys freely, with up to 48 bytes each.

# [zone NAME]

Every zone in the database is served; a section adds policy for the names that
are neither registered nor reserved. The root is [zone .].

*max-age* = _duration_
	When the newest import or heartbeat is older than this, no name is called
	available and /healthz fails. Default: no limit.

*subzones* = _name_...
	Domains under which names can also be registered. com and com.example mean
	the same.

*min-length* = _number_++
*max-length* = _number_
	The shortest and the longest label, in characters of its Unicode form, from
	1 to 63.

*idn* = yes | no
	Whether internationalised labels are registrable. Default: yes.

*all-digits* = yes | no
	Whether labels of digits alone are registrable. Default: yes.

*premium* = available | reserved
	How a name on the premium list is answered, if it is free. Default:
	available, with its price as the explanation.

*characters* = _range_...
	All the characters that a label may have, such as a-z 0-9 - ä U+0430-U+044F.
	Default: any that IDNA2008 allows.

*enum* = yes | no
	Whether this is an ENUM zone, whose names are single digits at any depth.
	Default: no.

# EXAMPLE

```
[server]
listen = 0.0.0.0:715 [::]:715
metrics = 127.0.0.1:9715
user = dchkd

[registrar shop]
prefixes = 198.51.100.0/28 2001:db8:5::/48
rate = 5000

[zone example]
max-age = 2d
subzones = com org
```

# SEE ALSO

*dchkd*(8), *dchk-db*(1)
