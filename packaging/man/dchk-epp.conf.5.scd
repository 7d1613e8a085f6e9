dchk-epp.conf(5)

# NAME

dchk-epp.conf - configuration of dchk-epp

# DESCRIPTION

The file has the syntax of *dchkd.conf*(5). A relative path starts at the file.
A change of *listen*, *metrics*, *queue* or *user* needs a restart; SIGHUP reloads
all others.

# THE SECTION [epp]

*listen*
	Addresses; the port defaults to 700. It may be repeated. The default is
	127.0.0.1:700.

*metrics*
	The address of /metrics and /healthz; the port defaults to 9700. The
	default is none.

*user*
	The user to become after binding, when started as root.

*queue*
	The queue's directory. It is made with mode 0700. The default is
	/var/lib/dchk-epp.

*dchkd-config*
	Its database and [zone] sections decide every check. The default is
	dchkd.conf.

*certificate*, *key*
	The server's certificate with its chain, and its key, in PEM. Required.

*server-id*
	The greeting's svID. The default is dchk-epp.

*authinfo*
	if-stored lets a relay through for a name that has no authInfo.
	The default is the word required.

*relay-rate*
	Domains relayed a second by one registrar; 0 for no limit. The default
	is 10.

*wrong-authinfo*
	Wrong authInfos a minute from one registrar; 0 for no limit. Over it,
	all of its relays are refused. The default is 10.

*max-frame*
	Bytes in a frame, up to 1048576. The default is 65536.

*max-names*
	Names in a check, up to 1000. The default is 100.

*max-keys*
	Keys for one domain in a relay, up to 256. The default is 16.

*max-waiting*
	Messages that wait from one sender for one receiver. The default is
	1000.

*keep*
	How long a message waits before it is removed. The default is 30d.

*sessions*
	Sessions of one registrar. The default is 10.

*max-sessions*
	Sessions of all registrars. The default is 4096.

*max-pending*
	Connections that have not logged in. A new one replaces the oldest from
	its own /24 or /48, or else the oldest of all. The default is 1024.

*login-timeout*
	From connecting to being logged in. The default is 10s.

*idle-timeout*
	From one command to the next. The default is 600s.

# THE SECTIONS [registrar ID]

ID is the registrar's clID, and its case counts.

*password*
	A crypt(3) hash: yescrypt, scrypt, bcrypt, SHA-512 or SHA-256. Required.

*certificate*
	The SHA-256 fingerprint of a client certificate. Repeat it while one is
	being replaced. Required.

*keyrelay*
	How its messages are written: rfc8063, draft-03 or draft-01. With none,
	relays to it are refused. The default is rfc8063.

*sessions*
	Its own limit. The default is the one in [epp].

# SEE ALSO

*dchk-epp*(8), *dchkd.conf*(5), *crypt*(5)
