"""Water and food against two days' need, by the Sphere Handbook's minimums."""

from dataclasses import dataclass

DAYS = 2
LITRES_A_PERSON_A_DAY = 7.5  # the low end of Sphere's 7.5 to 15


@dataclass(frozen=True)
class Supply:
    stock: int | None  # None: nobody has counted it
    need: int

    @property
    def shortfall(self) -> int:
        return 0 if self.stock is None else max(self.need - self.stock, 0)

    @property
    def is_unknown(self) -> bool:
        return self.stock is None and self.need > 0


def water(stock_litres: int | None, people: int) -> Supply:
    return Supply(stock_litres, round(people * DAYS * LITRES_A_PERSON_A_DAY))


def food(stock_rations: int | None, people: int) -> Supply:
    """A ration feeds one person for a day: 2,100 kcal."""
    return Supply(stock_rations, people * DAYS)
