"""A tiny OpenStreetMap extract. Node 23 lies in column 2 and row 3 of a lattice about 100 m wide."""

from xml.sax.saxutils import quoteattr


def _tags(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())


def lon_lat(node):
    return round(100.348 + node // 10 * 0.001, 7), round(-0.95 + node % 10 * 0.001, 7)


def extract(*ways, tagged=None, missing=()):
    """Ways given as (nodes, tags); `tagged` has the tags of nodes."""
    tagged = tagged or {}
    nodes = sorted({*tagged, *(node for way, _ in ways for node in way)} - set(missing))
    parts = [
        '<node id="{}" lon="{}" lat="{}">{}</node>'.format(node, *lon_lat(node), _tags(tagged.get(node, {})))
        for node in nodes
    ]
    for number, (way, tags) in enumerate(ways, start=1):
        members = "".join(f'<nd ref="{node}"/>' for node in way)
        parts.append(f'<way id="{number}">{members}{_tags(tags)}</way>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>'
