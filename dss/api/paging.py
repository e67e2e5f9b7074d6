from rest_framework.pagination import PageNumberPagination
from rest_framework_gis.pagination import GeoJsonPagination


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000


class FeaturePages(GeoJsonPagination):
    """A page that is itself a GeoJSON FeatureCollection."""

    page_size = Pages.page_size
    max_page_size = Pages.max_page_size
