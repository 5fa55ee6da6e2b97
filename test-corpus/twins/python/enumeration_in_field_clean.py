import enum
from dataclasses import dataclass


class Tier(enum.Enum):
    FREE = enum.auto()
    PAID = enum.auto()


@dataclass
class Customer:
    tier: Tier


def quota(customer: Customer) -> int:
    if customer.tier is Tier.FREE:
        megabytes = 10
    elif customer.tier is Tier.PAID:
        megabytes = 1000
    return megabytes << 20
