"""What the Data panel promises for every table that any app declares, tried on the demo city."""

import pytest
import shapely

from dss.accounts.actors import SYSTEM
from dss.data import exports
from dss.data.forms import RowForm
from dss.files.writers import FORMATS
from dss.regions.loading.actions import Choices, load_table
from dss.regions.loading.rows import Source
from dss.regions.tables import table_specs
from tests.support.files import write
from tests.support.people import api_as, make_user, manager_of, pages_as


@pytest.mark.parametrize("suffix", exports.TABLE_FORMATS)
def test_every_exported_table_loads_again_unchanged(demo, tmp_path, suffix):
    for key, spec in table_specs().items():
        spec.model.objects.filter(pk__in=spec.model.objects.all()[:1]).update(name='=Aula "1"; Café')
        before = exports.stored_table(demo, spec)
        if len(before):
            path = write(tmp_path / f"{key}.{suffix}", FORMATS[suffix].write(before))
            table = load_table(demo, SYSTEM, spec, Source(path), Choices())[0].tables[key]
            after = exports.stored_table(demo, spec)
            assert (key, table.added, table.retired, table.skipped) == (key, 0, 0, [])
            for header, cells in before.columns.items():
                expected = [pytest.approx(cell) if isinstance(cell, float) else cell for cell in cells]
                assert (key, header, after.columns[header]) == (key, header, expected)
            if before.shapes is not None:
                assert not (shapely.hausdorff_distance(before.shapes, after.shapes) > 1e-8).any(), key


def test_every_template_loads_as_it_is(demo, tmp_path):
    manager = manager_of(demo)
    for key, spec in table_specs().items():
        path = write(tmp_path / "t.xlsx", exports.template_download(demo, manager, key, "xlsx").content)
        report = load_table(demo, SYSTEM, spec, Source(path), Choices(trial=True))[0]
        assert (key, report.tables[key].stored) == (key, 1)


def test_saving_any_rows_form_untouched_changes_nothing(demo):
    site = pages_as(make_user("manager", demo))
    for key, spec in table_specs().items():
        assert site.get(f"/r/demo/data/tables/{key}/").status_code == 200
        assert site.get(f"/r/demo/data/tables/{key}/new/").status_code == 200
        if record := spec.model.objects.order_by("pk").first():
            before, page = exports.stored_table(demo, spec), f"/r/demo/data/tables/{key}/{record.pk}/"
            assert site.get(page).status_code == 200
            shown = {field.name: field.value() for field in RowForm(demo, spec, record, None)}
            response = site.post(page, {name: "" if v is None else v for name, v in shown.items()})
            assert response.status_code == 302, (key, response.context["form"].errors)
            after = exports.stored_table(demo, spec)
            assert after.row(0) == before.row(0)
            assert before.shapes is None or after.shapes[0] == before.shapes[0]


def test_every_result_and_printout_is_there_even_before_a_plan(demo):
    site = pages_as(make_user("manager", demo))
    site.post("/r/demo/incidents/drill/")
    for key, export in exports.results(manager_of(demo)).items():
        for suffix in exports.formats_of(export):
            response = site.get(f"/r/demo/data/results/{key}.{suffix}")
            assert "demo-drill" in response["Content-Disposition"]
    assert b"Situation report" in site.get("/r/demo/data/downloads/").content


def test_a_viewer_gets_no_table_of_peoples_details_and_changes_nothing(demo):
    viewer = make_user("viewer", demo)
    site, api = pages_as(viewer), api_as(viewer)
    assert table_specs()["candidates"].personal
    assert site.get("/r/demo/data/tables/candidates/").status_code == 404
    assert api.get("/api/v1/regions/demo/exports/candidates.csv").status_code == 404
    assert api.get("/api/v1/regions/demo/tables/candidates/").status_code == 403
    assert api.get("/api/v1/regions/demo/exports/shelters.csv").status_code == 200
    assert site.post("/r/demo/data/tables/shelters/new/").status_code == 403
