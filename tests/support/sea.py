"""Made-up sea levels and agency messages, and a loopback server to poll them from."""

import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zoneinfo import ZoneInfo

import numpy as np

HOUR = 3600
NEAR = (97.9, -3.9)  # about 260 km from River Town
FAR = (122.2, -7.6)


def ago(minutes):
    return datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=minutes)


def calm_sea(step_s, hours=10, seed=0, range_m=1.0):
    rng = np.random.default_rng(seed)
    at_s = np.arange(0, hours * HOUR + 1, step_s, dtype=float)
    tide_m = range_m / 2 * np.sin(2 * np.pi * at_s / 44714 + rng.uniform(0, 6))
    return at_s, (4000 + tide_m + rng.normal(0, 0.001, len(at_s))).round(3)


def wave(at_s, start_s, amplitude_m=0.3, period_s=1200):
    return amplitude_m * np.sin(2 * np.pi * (at_s - start_s).clip(min=0) / period_s)


def wave_arriving(minutes_ago=0):
    """Five hours of readings, the last six minutes of them a wave."""
    at_s, level_m = calm_sea(60, hours=5)
    shift_s = ago(minutes_ago).timestamp() - at_s[-1]
    return (at_s + shift_s).tolist(), (level_m + wave(at_s, at_s[-1] - 360)).tolist()


def dart_text(times_s, levels_m):
    rows = (
        f"{datetime.fromtimestamp(at_s, UTC):%Y %m %d %H %M %S} 2 {level_m:.3f}\n"
        for at_s, level_m in zip(times_s, levels_m, strict=True)
    )
    return ("#YY  MM DD hh mm ss T   HEIGHT\n" + "".join(rows)).encode()


def usgs(at, magnitude=8.0, place=NEAR, depth_km=20, id="us1", updated=None, **facts):
    times = {"time": at.timestamp() * 1000, "updated": (updated or at).timestamp() * 1000}
    feature = {
        "id": id,
        "properties": {"mag": magnitude, "place": "Offshore", "type": "earthquake"} | times | facts,
        "geometry": {"type": "Point", "coordinates": [*place, depth_km]},
    }
    return json.dumps({"type": "FeatureCollection", "features": [feature]}).encode()


def bmkg(at, magnitude=8.0, place=NEAR, potential="Potensi tsunami untuk diteruskan pada masyarakat"):
    quake = {
        "DateTime": at.isoformat(),
        "Lintang": f"{-place[1]} LS",
        "Bujur": f"{place[0]} BT",
        "Magnitude": str(magnitude),
        "Kedalaman": "10 km",
        "Potensi": potential,
    }
    return json.dumps({"Infogempa": {"gempa": quake}}).encode()


def inatews(
    at, district="KOTA-RIVER-TOWN", level="AWAS", status="Actual", number=1, place=NEAR, eta_minutes=45
):
    def local(moment):
        moment = moment.astimezone(ZoneInfo("Asia/Jakarta"))
        return {"date": f"{moment:%d-%m-%y}", "time": f"{moment:%H:%M:%S} WIB"}

    info = local(at) | {
        "latitude": f"{-place[1]} LS",
        "longitude": f"{place[0]} BT",
        "magnitude": "8.0",
        "potential": "Potensi TSUNAMI untuk diteruskan pada masyarakat",
        "subject": f"Warning Tsunami PD-{number}",
        "wzarea": [{"district": district, "level": level} | local(at + timedelta(minutes=eta_minutes))],
    }
    sent = (at + timedelta(seconds=30 * number)).isoformat()
    return json.dumps({"identifier": f"tews-{number}", "sent": sent, "status": status, "info": info}).encode()


def cap(identifier="one", event="Tsunami Warning", *, sent=None, area=None, cancels="", **fields):
    """With `event=None` it has no info."""
    head = {"sender": "centre@agency.example", "status": "Actual", "msgType": "Alert"} | fields
    head |= {"identifier": identifier, "sent": (sent or ago(2)).isoformat()}
    if cancels:
        head["references"] = f"{head['sender']},{cancels},2020-01-01T00:00:00-00:00"
    area = area or "<polygon>-2,97 -2,99 -3.5,99 -3.5,97 -2,97</polygon>"
    info = (
        f"<info><event>{event}</event><severity>Extreme</severity><area>{area}</area></info>" if event else ""
    )
    elements = "".join(f"<{name}>{value}</{name}>" for name, value in head.items())
    return f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">{elements}{info}</alert>'.encode()


class Agency(ThreadingHTTPServer):
    """Serves `pages`: bytes, or a (status, headers) pair. A page of None never answers."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.pages, self.asked, self.closing = {}, [], threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def url(self, path):
        return f"http://127.0.0.1:{self.server_port}{path}"

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path, (404, {}))
        if page is None:
            self.server.closing.wait()
            return
        (status, headers), body = ((200, {}), page) if isinstance(page, bytes) else (page, b"")
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass
