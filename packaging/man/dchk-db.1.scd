dchk-db(1)

# NAME

dchk-db - fill, change and look after the database that dchkd serves

# SYNOPSIS

*dchk-db import* *--db* _DIR_ *--zone* _ZONE_ [_FLAG_...] _FILE_...++
*dchk-db apply* *--db* _DIR_ [*--fold-after* _N_] [_FILE_]++
*dchk-db export* *--db* _DIR_ *--zone* _ZONE_ [*--reserved*] [*--format* csv|iris]++
*dchk-db status* *--db* _DIR_ [*--json*]++
*dchk-db get* *--db* _DIR_ [*--json*] _NAME_...++
*dchk-db drop* *--db* _DIR_ *--zone* _ZONE_ [*--reserved*|*--premium*|*--idn-tables*]++
*dchk-db backup* *--db* _DIR_ _TARGET_++
*dchk-db restore* *--db* _DIR_ _BACKUP_++
*dchk-db verify* *--db* _DIR_++
*dchk-db publish* *--db* _DIR_ *--nats* _URL_ [_FLAG_...]++
*dchk-db follow* *--db* _DIR_ *--nats* _URL_ [_FLAG_...]

# DESCRIPTION

Each command may run while *dchkd*(8) serves _DIR_, and the server sees its
work at once. *import*, *apply*, *restore* and *follow* create _DIR_. Every
command has *--help*; *dchk-db --version* shows the version.

A zone that may lack registered names has a _gap_, and calls no name free.
*status* names the cause and the cure, which is usually a new dump that is
imported with *--as-of*. See events.md.

# IMPORT

Replaces the registrations of _ZONE_ with the names in the files, in one step.
If it fails or is killed, the old data stays. Names outside the zone are skipped
and counted. Where a name comes twice, the last counts.

A _FILE_ is a list of names or bare labels, CSV with a header, a zone file, an
escrow deposit (RFC 8909 and 9022, XML model) or an IRIS serialization (RFC
3981). It may be compressed, or in a zip or tar archive. Its content tells
which. *-* is standard input.

*--reserved*
	Replace the zone's reserved list instead. A line is a name or a label, then
	optionally a comma and a reason, which is served.

*--premium*
	Replace the zone's premium list instead. A line is a name or a label, then
	its tier or price.

*--idn-tables*
	Replace the zone's IDN tables instead. Each _FILE_ is RFC 7940 XML, or text
	after RFC 3743 or RFC 4290. A variant of a registered or reserved name is then
	reserved, and an IDN that no table allows is invalid. See idn.md.

*--sponsors*
	Also keep each name's registrar and a salted hash of its authInfo, for
	*dchk-epp*(8). Give it with every import of the zone. It makes the data file
	unreadable to other users.

*--as-of* _TIME_
	When the data was taken, as 2020-12-31T23:59:59Z or @_SECONDS_. Live changes
	that are older are dropped, and the zone's age runs from here. The default is a
	deposit's watermark. An import with no time, or with one in the future, keeps
	every put and closes no gap.

*--max-freed* _N_|_P_%
	Refuse to free more names than that. This replaces the default limits: over
	10% and over 100 names freed, or a zone that shrinks by over 10%.

*--expect-names* _N_
	Refuse unless the import has exactly _N_ different names in the zone.

*--force*
	Go on though too many names are freed, a sorted file seems truncated, a count
	is wrong, nearly all names are foreign, or the data is older than the last
	import. The last of these leaves a gap.

*--dry-run*
	Print each name that would be added, changed or freed, and write nothing.

*--allow-empty*
	Take a file that holds no names.

*--allow-foreign*
	Take a file in which over 90% of the names are outside the zone, or which
	mixes such names with bare labels.

*--format* list|csv|zone|escrow|iris
	Insist on a format. With *list* no line is a header.

*--encoding* _NAME_
	The encoding of files with no byte-order mark; see *iconv -l*. The default
	is UTF-8, and Windows-1252 for what is not UTF-8.

*--column* _FIELD_=_COLUMN_
	Take _FIELD_ (name, zone, status, created, delegated, expires, updated,
	reason, registrar, authinfo or premium) from the column with that heading or
	number, or from none if _COLUMN_ is empty. May repeat.

*--status-map* _WORD_=_STATUS_[,...]
	Read a registry's own status as these EPP statuses. May repeat.

*--date-order* dmy|mdy|ymd
	How dates like 03/04/2020 are meant, where the file does not show it.

# APPLY

Reads changes as JSON Lines from _FILE_ or standard input, for as long as that
stays open, and commits whenever it would have to wait for more.

```
{"op":"put","name":"new.example","status":["ok"],"expires":"2031-02-03"}
{"op":"delete","name":"old.example","time":"2020-12-31T23:59:59Z"}
{"op":"heartbeat","zone":"example"}
```

An older change never overwrites a newer one; *time* defaults to now. A
heartbeat says that the zone is complete up to its time.

A bad line is reported with its number, and the rest is still applied. If it may
have been a put, its name counts as registered. If the name cannot be read
either, every zone gets a gap. Heartbeats do not count during a gap, except one
whose *since* says that all changes from that time on have been sent again.

*--fold-after* _N_
	Merge a zone's recent changes into sorted blocks when there are about _N_ of
	them, which keeps changes cheap to write. The default is 16384, and 0 turns
	it off. *follow* has this flag too.

# OTHER COMMANDS

*export*
	Write the zone's registrations, live changes included, or with *--reserved*
	its reserved list. *import* reads the output back.

*status*
	Show each zone's counts, age and gap, and the lag in a fleet.

*get*
	Show what is stored for each name: registered, reserved, absent, or outside
	every zone. Policy and max-age are the server's, so absent is not "free".

*drop*
	Stop serving the zone, or with a flag only that list or its IDN tables.

*backup*
	Write a consistent copy into the directory _TARGET_, which must hold no
	database. A damaged database is refused. Each zone of the copy has a gap.

*restore*
	Check _BACKUP_, a directory or its data.mdb, and put a copy of it in the place
	of the database, which may be in use, damaged or missing. Each zone then has a
	gap. Other commands that are running on _DIR_ fail, and must be started again.

*verify*
	Read every record, and check checksums, order and counts.

# FLEETS

*publish* sends all that is done to a database through NATS JetStream. *follow*
keeps another database like it, and is that database's only writer. Both run
until SIGTERM or SIGINT, and reconnect for ever.

*--nats* _URL_[,...]
	The brokers.

*--fleet* _NAME_
	Tells several fleets on one broker apart. The default is dchkd.

*--credentials* _FILE_
	Holds _USER_:_PASSWORD_, a token, or NATS .creds.

*--tls-ca* _FILE_, *--tls-cert* _FILE_, *--tls-key* _FILE_
	The certificates to trust the broker by, the one to show it, and its key.

*--replicas* _N_
	For *publish*: copies of each stream. The default is 3 on a cluster.

*--keep* _SIZE_
	For *publish*: how much of the changes the broker keeps. The default is 1G.

*--force*
	For *publish*: become the source again after another has been. For *follow*:
	replace the zones that the database has of its own.

# UNITS

*dchk-import@*_ZONE_*.timer* imports the dumps that arrive in
/var/spool/dchkd/_ZONE_. *dchk-apply.socket* runs *apply* for each connection to
/run/dchk-apply.sock. See operating.md.

# EXIT STATUS

0 on success, warnings or not. 1 on failure, if *apply* refused a line, or if
*get* met a name that is neither registered nor reserved. 2 on wrong usage.

# EXAMPLES

```
dchk-db import --db db --zone example --as-of 2026-01-31T02:00:00Z dump.csv.gz
dchk-db import --db db --zone example --reserved reserved.txt
dchk-db status --db db
```

# SEE ALSO

*dchkd*(8), *dchkd.conf*(5), *dchk-query*(1), and importing.md, formats.md,
changes.md, events.md and fleet.md in the documentation.
