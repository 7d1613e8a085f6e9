"""What a registry has sold, and which answers the documentation allows. It runs no program.

Events are numbered in the order in which they happen at the registry. A server may call a taken
name free only while all three of these hold:

- It is not the source's server, or the source has not been told of the name yet.
- It has not shown any later sale, since puts arrive in order and no server goes back in time.
- By its own clock, a heartbeat or dump from before the name was taken is within max-age.
"""

import dataclasses
import datetime
import itertools
import json

ZONE, SUBZONE = "example", "co.example"
MAX_AGE = 3600
CLOCK_SLACK = 300  # how far in the future the data's time may be
MARGIN = 10        # between a time that the model notes and the one that a program reads

IDN_TABLE = "".join(f"U+{ord(each):04X}\n" for each in "-0123456789abcdefghijklmnopqrstuvwxyz") \
    + "U+00DF|U+0073-U+0073\n"
CONTROL = "never-sold.example"
FREE = "nameNotFound"


class Violation(Exception):
    """The programs have done something that they must not."""


def rfc3339(seconds):
    moment = datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def variant_of(name):
    """The name's other spelling under IDN_TABLE; itself if it has none."""
    return name.replace("ß", "ss") if "ß" in name else name.replace("ss", "ß")


@dataclasses.dataclass
class Claim:
    """One unbroken time for which a name is registered, reserved or both."""
    event: int
    is_told: bool = False    # the source has acknowledged it
    is_marker: bool = False  # a server that shows it has had every event before it
    is_import: bool = False  # it may come with an import, which later changes overtake on a node


@dataclasses.dataclass
class Change:
    line: str
    claim: Claim | None = None


@dataclasses.dataclass
class Dump:
    event: int
    as_of: float
    moment: int     # as_of by the history's own steps, which real delays do not alter
    names: frozenset
    is_split: bool  # whether the names of SUBZONE were served apart, and so are not in ZONE's file

    def text(self, zone):
        return "".join(f"{name}\n" for name in sorted(self.names)
                       if zone == ZONE and not self.is_split
                       or (zone == SUBZONE) == name.endswith(f".{SUBZONE}"))

    def __str__(self):
        return f"the dump of event {self.event}"


class Registry:
    def __init__(self, has_variants):
        self.has_variants = has_variants
        self.events = itertools.count(1)
        self.sold = set()
        self.reserved = set()
        self.released = []
        self.claims = {}
        self.outbox = []    # the changes that the source has not acknowledged, in order
        self.vouchers = []  # (event, time): the source was told that it had all up to there
        self.seen = {}      # by machine: the latest event that its server has shown

    def spellings(self, name):
        return sorted({name, variant_of(name)}) if self.has_variants else [name]

    # ---- What happens at the registry ------------------------------------------------------------

    def sell(self, name, garble=None, **fields):
        is_new = name not in self.released and name not in self.claims
        self.released = [each for each in self.released if each != name]
        self.sold.add(name)
        claim = self.claims.setdefault(name, Claim(next(self.events), is_marker=is_new))
        line = json.dumps({"op": "put", "name": name, **fields})
        self.outbox.append(Change(garble(line) if garble else line, claim))

    def release(self, name, **fields):
        self.sold.remove(name)
        self.end_claim(name)
        self.outbox.append(Change(json.dumps({"op": "delete", "name": name, **fields})))

    def reserve(self, name):
        """The caller imports the list at once."""
        self.released = [each for each in self.released if each != name]
        self.reserved.add(name)
        self.claims.setdefault(name, Claim(next(self.events), is_told=True, is_import=True))

    def unreserve(self, name):
        self.reserved.remove(name)
        self.end_claim(name)

    def end_claim(self, name):
        if name not in self.sold | self.reserved:
            del self.claims[name]
            self.released.append(name)

    def dump(self, as_of, moment, is_split):
        for change in self.outbox:  # these may now reach a server with the dump, out of turn
            if change.claim:
                change.claim.is_marker = False
                change.claim.is_import = True
        dump = Dump(next(self.events), as_of, moment, frozenset(self.sold), is_split)
        self.vouchers.append((dump.event, as_of))
        return dump

    def vouch(self, time):
        self.vouchers.append((next(self.events), time))

    def acknowledge(self):
        for change in self.outbox:
            if change.claim:
                change.claim.is_told = True
        self.outbox.clear()

    # ---- What servers may say --------------------------------------------------------------------

    def taken_names(self):
        return {spelling: claim for name, claim in self.claims.items()
                for spelling in self.spellings(name)}

    def check(self, machine, is_source, now, results):
        """Raises a Violation if the results, in the order asked, call a name free too long."""
        claims = self.taken_names()
        shown = self.seen.get(machine, 0)
        for name, result in results.items():
            claim = claims.get(name)
            if claim and result == "registered" and claim.is_marker:
                shown = self.seen[machine] = max(shown, claim.event)
            if not claim or result != FREE:
                continue
            if is_source and claim.is_told:
                reason = "the source has been told"
            elif claim.event <= shown and not claim.is_import:
                reason = f"the server has shown the sale of event {shown}"
            elif not any(event < claim.event
                         and -CLOCK_SLACK - MARGIN <= now - time <= MAX_AGE + MARGIN
                         for event, time in self.vouchers):
                reason = "max-age has run out"
            else:
                continue
            raise Violation(f"{machine} calls {name} free, though it was taken at event "
                            f"{claim.event} and {reason}")

    def exact_results(self):
        """What a server says that is whole and up to date."""
        free = [CONTROL, f"never-sold.{SUBZONE}", *self.released[-12:]]
        return {**{spelling: FREE for name in free for spelling in self.spellings(name)},
                **{name: "registered" if name in self.sold else "reserved"
                   for name in self.taken_names()}}
