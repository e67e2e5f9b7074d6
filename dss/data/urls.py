from django.urls import include, path

from dss.api.base import routes
from dss.data import api
from dss.data.views import overview, reports, rows, uploads

_panel = [
    path("", overview.show_checklist, name="checklist"),
    path("settings/", overview.settings, name="settings"),
    path("population-total/", overview.total_population, name="total_population"),
    path("downloads/", overview.downloads, name="downloads"),
    path("downloads/<slug:key>.<slug:suffix>", overview.download_table, name="download_table"),
    path("templates/<slug:key>.<slug:suffix>", overview.download_template, name="download_template"),
    path("results/<slug:key>.<slug:suffix>", reports.download_result, name="download_result"),
    path("reports/situation/", reports.situation, name="situation_report"),
    path("reports/after-action/", reports.after_action, name="after_action_report"),
    path("tables/", overview.tables, name="tables"),
    path("tables/<slug:key>/", rows.table, name="table"),
    path("tables/<slug:key>/upload/", uploads.start, name="start_upload"),
    path("tables/<slug:key>/new/", rows.row, name="new_row"),
    path("tables/<slug:key>/at/", rows.row_at, name="row_at"),
    path("tables/<slug:key>/<int:row_id>/", rows.row, name="row"),
    path("tables/<slug:key>/<int:row_id>/remove/", rows.remove_row, name="remove_row"),
    path("tables/<slug:key>/<int:row_id>/restore/", rows.restore_row, name="restore_row"),
    path("uploads/<int:upload_id>/", uploads.upload, name="upload"),
    path("uploads/<int:upload_id>/discard/", uploads.discard, name="discard_upload"),
]

urlpatterns = [
    path("r/<slug:slug>/data/", include(_panel)),
    path("new-region/", uploads.new_region, name="new_region"),
    path("new-region/<int:upload_id>/", uploads.making_region, name="making_region"),
]

api_urlpatterns = [
    path("new-regions/", api.NewRegion.as_view()),
    *routes("regions/<slug:slug>/uploads", api.Uploads),
    path("regions/<slug:slug>/population-total/", api.TotalPopulation.as_view()),
    path("regions/<slug:slug>/checklist/", api.Checklist.as_view()),
    path("regions/<slug:slug>/exports/", api.ExportList.as_view()),
    path("regions/<slug:slug>/exports/<slug:key>.<slug:suffix>", api.TableExport.as_view()),
    path("regions/<slug:slug>/templates/<slug:key>.<slug:suffix>", api.TableTemplate.as_view()),
    path("incidents/<int:incident_id>/exports/<slug:key>.<slug:suffix>", api.ResultExport.as_view()),
    path("incidents/<int:incident_id>/reports/situation/", api.SituationReport.as_view()),
    path("incidents/<int:incident_id>/reports/after-action/", api.AfterActionReport.as_view()),
]
