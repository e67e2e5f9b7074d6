"""Everyday Indonesian words, from which the town's places take their names."""

from collections.abc import Iterator
from itertools import count

import numpy as np

TOWN = "Teluk Senandika"
RIVER = "Batang Senandika"
SEA = "Samudra Hindia"

# fmt: off
WORDS = (
    "Melati", "Mawar", "Kenanga", "Cempaka", "Anggrek", "Dahlia", "Teratai", "Kamboja", "Flamboyan", "Seroja",
    "Asoka", "Kemuning", "Tanjung", "Beringin", "Cemara", "Ketapang", "Mahoni", "Meranti", "Jati", "Angsana",
    "Kelapa", "Pinang", "Rambutan", "Durian", "Manggis", "Duku", "Belimbing", "Nangka", "Cengkeh", "Pala",
    "Kenari", "Merpati", "Camar", "Elang", "Kutilang", "Merak", "Bangau", "Nuri", "Kakatua", "Rajawali",
    "Tenggiri", "Kakap", "Kerapu", "Tongkol", "Bawal", "Teri", "Mutiara", "Intan", "Nilam", "Delima",
    "Pelangi", "Purnama", "Kejora", "Fajar", "Bahari", "Nelayan", "Layar", "Sampan", "Jangkar", "Mercusuar",
    "Damai", "Sentosa", "Harapan", "Bakti", "Karya", "Rukun", "Makmur", "Sejahtera", "Pemuda", "Veteran",
)
# fmt: on


def endless(rng: np.random.Generator) -> Iterator[str]:
    """Every word once, then each again with a number, as streets are named there."""
    words = [WORDS[index] for index in rng.permutation(len(WORDS))]
    yield from words
    for number in count(2):
        yield from (f"{word} {number}" for word in words)
