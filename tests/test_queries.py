import pytest
from django.db import DataError, connection, transaction

from dss.queries import CompiledQuery, Statement
from dss.regions.models import Group
from tests.support.river_town import build_river_town
from tests.support.threads import together


def larger_groups(name, people):
    named = Group.objects.select_related("region").exclude(name=name).exclude(ref__startswith="100%")
    return named.filter(people__gt=people).order_by("name")


compiled = CompiledQuery(larger_groups)


def described(groups):
    return [(group.name, group.geometry.coords, group.region.slug) for group in groups]


@pytest.mark.parametrize("values", [("Beach", 0), ("Market", 70), ("'; --$2 %s", 0), ("", 1000)])
def test_it_answers_as_the_queryset_does(river_town, values, django_assert_num_queries):
    expected = described(larger_groups(*values))
    with django_assert_num_queries(1):
        assert described(compiled(*values)) == expected


def test_it_reads_the_database_each_time(river_town):
    assert compiled.first("", 0).name == "Beach"
    Group.objects.filter(name="Beach").update(people=0)
    assert compiled.first("", 0).name == "Harbour"


def test_it_works_in_every_thread_and_on_a_new_connection(transactional_db):
    build_river_town()
    assert [len(groups) for groups in together(lambda: compiled("", 0), lambda: compiled("", 90))] == [3, 1]
    assert len(compiled("", 0)) == 3
    connection.close()
    assert len(compiled("", 0)) == 3


def test_a_statement_outlives_the_failed_transaction_that_prepared_it(db):
    divide = Statement("SELECT 12 / $1::int")
    with pytest.raises(DataError), transaction.atomic():
        divide(0)
    assert divide(4) == [(3,)]
