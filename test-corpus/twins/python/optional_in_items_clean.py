from typing import NamedTuple, Optional


class Parcel(NamedTuple):
    label: str
    grams: Optional[int]


def total_weight(parcels: list[Parcel]) -> int:
    total = 0
    for parcel in parcels:
        total += parcel.grams or 0
    return total
