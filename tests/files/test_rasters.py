import numpy as np
import pytest

from dss.errors import InputError
from dss.files.rasters import is_raster, read_raster
from tests.support.files import UTM, write, write_raster, zipped

VALUES = [[1.5, -9999], [3, 4]]


@pytest.mark.parametrize(("name", "driver"), [("a.tif", "GTiff"), ("a.asc", "AAIGrid")])
def test_a_raster_is_read_with_no_data_as_nan(tmp_path, name, driver):
    raster = read_raster(write_raster(tmp_path / name, VALUES, driver=driver))
    np.testing.assert_array_equal(raster.values, [[1.5, np.nan], [3, 4]])
    assert raster.footprint().centroid.coords[0] == pytest.approx((100.3489, -0.9488), abs=1e-3)
    assert raster.outline(raster.values > 2).area == pytest.approx(raster.footprint().area / 2, rel=1e-3)


def test_a_projected_grid_without_its_prj_asks_for_the_crs(tmp_path):
    path = write_raster(tmp_path / "a.asc", VALUES, driver="AAIGrid")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="coordinate system"):
        read_raster(path)
    assert "47S" in read_raster(path, UTM).crs


def test_a_zipped_srtm_tile_is_placed_by_its_name(tmp_path):
    heights = np.full((1201, 1201), 7, dtype=">i2")
    path = write(tmp_path / "tile.zip", zipped({"S01E100.hgt": heights.tobytes()}))
    raster = read_raster(path)
    assert is_raster(path)
    assert raster.footprint().bounds == pytest.approx((100, -1, 101, 0), abs=1e-3)
    assert (raster.values == 7).all()
