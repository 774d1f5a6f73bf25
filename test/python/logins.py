"""Invented logins, with everyday sharing and planted rings, for tests and benchmarks."""

import itertools

COLUMNS = "account bigint, device bigint, card bigint, ip bigint"
EDGES = "densecomm.identifiers('logins', 'account', '{device,card,ip}')"


class Logins:
    """Rows of (account, device, card, ip).

    Households share an IP, and often a device or a card. Office workers also log in from their
    office's IP. A share of all logins comes from a carrier's pool of IPs. The rings' own
    IPs are fresh, unless they are exposed: then some of their logins come from anybody's IP.
    """

    def __init__(self, rng, accounts, in_households=0.3, offices=40, office_sizes=(20, 300),
                 roaming=0.0, exposed=0.0):
        self.rng = rng
        self.new = itertools.count(1).__next__
        self.rows = []
        self.rings = []
        self.exposed = exposed
        own = {}
        while len(own) < accounts:
            size = rng.choice([2, 2, 2, 3, 3, 4, 5]) if rng.random() < in_households / 2.4 else 1
            device, card, ip = self.new(), self.new(), self.new()
            for _ in range(size):
                own[self.new()] = (device if rng.random() < 0.6 else self.new(),
                                   card if rng.random() < 0.5 else self.new(), ip)
        pool = [self.new() for _ in range(accounts // 4)]
        for account, (device, card, ip) in own.items():
            for _ in range(rng.randint(1, 4)):
                self.rows.append((account, device, card,
                                  rng.choice(pool) if rng.random() < roaming else ip))
        workers = list(own)
        for _ in range(offices):
            ip = self.new()
            low, high = office_sizes
            for account in rng.sample(workers, round(low * (high / low) ** rng.random())):
                self.rows.append((account, *own[account][:2], ip))
        self.ips = [row[3] for row in self.rows]

    def log_in(self, account, column, value):
        """One login that has only this value in common with the ring's others."""
        ip = self.rng.choice(self.ips) if self.rng.random() < self.exposed else self.new()
        values = [self.new(), self.new(), ip]
        values[column] = value
        self.rows.append((account, *values))

    def new_ring(self, size):
        self.rings.append([self.new() for _ in range(size)])
        return self.rings[-1]

    def plant_star(self, size, column):
        value = self.new()
        for account in self.new_ring(size):
            self.log_in(account, column, value)

    def plant_chain(self, size):
        """Each account shares a device or a card with the next, in turn."""
        ring = self.new_ring(size)
        for place, pair in enumerate(zip(ring, ring[1:])):
            value = self.new()
            for account in pair:
                self.log_in(account, place % 2, value)

    def plant_stars_and_chains(self):
        for place, size in enumerate([12, 20, 30, 60, 200]):
            self.plant_star(size, place % 2)
        for size in [10, 12, 16, 24, 40]:
            self.plant_chain(size)
        return self

    def plant_across_kinds(self, size, each, share=1):
        """The ring has so many values of each kind. Each account uses a share of them, apart."""
        values = [(column, self.new()) for column in range(3) for _ in range(each)]
        for account in self.new_ring(size):
            for column, value in self.rng.sample(values, round(share * len(values))):
                self.log_in(account, column, value)

    def plant_pools(self, size, each, logins):
        """Each login draws all three of its values from the ring's own."""
        pools = [[self.new() for _ in range(each)] for _ in range(3)]
        for account in self.new_ring(size):
            self.rows += [(account, *map(self.rng.choice, pools)) for _ in range(logins)]

    def count_found(self, groups):
        """The rings that one of the groups matches with a Jaccard index of 0.8."""
        return sum(any(len(group & set(ring)) >= 0.8 * len(group | set(ring)) for group in groups)
                   for ring in self.rings)


def random_logins(rng, count, devices_per_ip=1, ips_per_device=1):
    """Rows of (account, device, ip, city, seconds), where only the accounts are independent."""
    rows = []
    for _ in range(count):
        device = int(rng.random() ** 2 * count / 10)
        ip = device // devices_per_ip * ips_per_device + rng.randrange(ips_per_device)
        rows.append((rng.randrange(count // 4), device, ip, ip // 40,
                     1_700_000_000 + device * 600 + rng.randrange(7200)))
    return rows
